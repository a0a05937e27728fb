"""`sdmm plan`, and how well it foretells a real job."""

import json

import numpy as np
import pytest
from harness import assert_fails, integers, run, sdmm


def plan(*flags):
    return json.loads(sdmm("plan", "--json", *flags))


def test_the_choice_is_the_quickest_and_fits_the_pool():
    chosen = plan("--pool", 40, "--shape", "16384x16384x16384", "-t", 2, "--stragglers", 3)
    assert chosen["workers"] == chosen["threshold"] + 3 <= 40
    assert chosen["k"] * chosen["l"] * chosen["inner"] > 1
    assert len(chosen["runners_up"]) == 5
    seconds = [each["predicted"]["seconds"] for each in [chosen, *chosen["runners_up"]]]
    assert seconds == sorted(seconds)


def test_it_says_when_a_local_product_is_cheaper():
    assert "locally would be cheaper" in sdmm("plan", "--pool", 9, "--shape", "20x20x20")
    assert "locally" not in sdmm("plan", "--pool", 9, "--shape", "100000x100000x100000")


def test_a_slow_link_calls_for_fewer_workers():
    shape = ["--pool", 40, "--shape", "65536x65536x65536", "--memory-budget", "1TiB"]
    assert (
        plan(*shape, "--bandwidth", "1kB")["workers"]
        < plan(*shape, "--bandwidth", "1TB")["workers"]
    )


def test_the_predicted_bytes_are_those_of_the_job(lab):
    flags = ["--scheme", "gasp", "--split", "2x2", "--stragglers", 0]
    predicted = plan("--pool", 8, "--shape", "301x77x203", *flags)["predicted"]
    report = lab.job("--local", 8, *flags, a=integers(301, 77), b=integers(77, 203)).report
    for key in ["bytes_sent", "bytes_received"]:
        assert report[key] == predicted[key]


@pytest.mark.parametrize(
    ("dtype", "side", "inner"),
    [
        *[(dtype, 5, 3000) for dtype in ("int8", "uint16", "int32", "int64", "float16", "float64")],
        ("float32", 5, 3000),
        ("float32", 256, 300),
    ],
)
def test_a_type_foretells_the_primes_and_the_bytes(lab, dtype, side, inner):
    rng = np.random.default_rng(0)
    if np.issubdtype(dtype, np.integer):
        a = rng.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, (side, inner), dtype)
    else:
        a = rng.normal(size=(side, inner)).astype(dtype)
    flags = ["--scheme", "gasp", "--split", "1x1", "--stragglers", 0]
    planned = plan("--pool", 3, "--shape", f"{side}x{inner}x{side}", "--type", dtype, *flags)
    report = lab.job(*flags, a=a, b=a.T).report
    assert report["primes"] == planned["primes"]
    assert report["bytes_sent"] == planned["predicted"]["bytes_sent"]


def test_a_type_compares_with_what_runs_at_home_and_counts_the_link():
    shape = ["--pool", 9, "--shape", "20000x20000x20000", "--type"]
    for dtype, routine in [("float32", "sgemm"), ("int8", "dgemm"), ("int32", "the exact product")]:
        assert f"for {routine} at home" in sdmm("plan", *shape, dtype)
    assert "for sgemm at home" in sdmm("plan", *shape, "bool")
    assert "need 2 primes" in run("sdmm", "plan", *shape, "int32", "--fields", 1).stderr
    large = ["--pool", 9, "--shape", "300000x300000x300000", "--memory-budget", "4096GiB"]
    slow = plan(*large, "--type", "float64", "--bandwidth", "1MB", "--worker-memory", "4096GiB")
    assert slow["predicted"]["coordinator_cpu_seconds"] < slow["predicted"]["local_seconds"]
    assert slow["local_is_cheaper"]
    assert_fails(run("sdmm", "plan", *shape, "complex64"), 2, "int8", "float64")
    assert_fails(run("sdmm", "plan", *shape, "float32", "--modulus", 7), 2, "needs integers")


def test_too_small_a_pool_is_refused():
    done = run("sdmm", "plan", "--pool", 6, "--shape", "9x9x9", "-t", 3)
    assert_fails(done, 2, "at least 7 workers", "Add workers")
