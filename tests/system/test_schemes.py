"""The schemes as a user meets them: `sdmm table`, --scheme and --table."""

import json
from xml.etree import ElementTree

import pytest
from harness import assert_fails, integers, run, sdmm


def table(*arguments):
    return json.loads(sdmm("table", "--json", *arguments))


def saved(tmp_path, contents):
    path = tmp_path / "table.json"
    path.write_text(json.dumps(contents))
    return path


@pytest.mark.parametrize(("split", "t", "workers"), [("5x3", 4, 31), ("5x5", 6, 53)])
def test_cyclic_tables_run_on_fewer_workers_than_the_paper(lab, split, t, workers):
    a, b = integers(23, 9, bits=28), integers(9, 17, bits=28)
    job = lab.job("--local", workers, "--split", split, "-t", t, a=a, b=b)
    report = job.assert_exact().report
    assert (report["scheme"], report["privacy"]) == ("cyclic", "checked")
    assert report["threshold"] == len(report["workers"]) == workers
    assert [int(prime) % workers for prime in report["primes"]] == [1, 1]


@pytest.mark.parametrize("scheme", ["cat", "cyclic", "polegap", "a3s", "matdot", "dft", "grid"])
def test_a_scheme_needs_only_its_name(lab, scheme):
    assert lab.job("--scheme", scheme, "-t", 2).assert_exact().report["scheme"] == scheme


@pytest.mark.parametrize(
    ("flags", "scheme", "workers"),
    [([], "grid", 16), (["--public", "a"], "public", 18), (["--modulus", 251], "grid", 20)],
)
def test_a_split_and_an_inner_split_make_a_grid(lab, flags, scheme, workers):
    a, b = integers(23, 11), integers(11, 17)
    grid = ["--split", "2x2", "--inner", 3, "--stragglers", 0]
    job = lab.job("--local", workers, *grid, *flags, a=a, b=b)
    expected = a @ b % 251 if "--modulus" in flags else a @ b
    assert (job.product() == expected).all()
    keys = ["scheme", "k", "inner", "l", "threshold", "privacy"]
    assert [job.report[key] for key in keys] == [scheme, 2, 3, 2, workers, "proved"]


def test_the_shape_decides_between_inner_outer_and_grid_splits():
    roomy = ["--memory-budget", "1TiB"]

    def plan(shape):
        return json.loads(sdmm("plan", "--json", "--pool", 30, "-t", 2, "--shape", shape, *roomy))

    # These are extreme enough for any speeds that a busy machine may measure.
    assert plan("100x1000000x100")["scheme"] == "matdot"
    assert plan("16384x256x16384")["inner"] == 1
    assert plan("16384x65536x16384")["scheme"] == "grid"


@pytest.mark.parametrize(
    "request_", [(3, 3, 3), (2, 2, 1), (1, 1, 2, "--inner", 3), (1, 2, 2, "--inner", 3)]
)
def test_a_printed_table_runs(lab, tmp_path, request_):
    printed = table(*request_)
    path = saved(tmp_path, printed)
    report = lab.job("--table", path).assert_exact().report
    again = table("--table", path)
    for key in ["k", "l", "inner", "collusion", "threshold", "privacy"]:
        assert report[key] == again[key] == printed[key]
    assert report["scheme"] == again["scheme"] == "custom"


def test_a_table_goes_through_a_coordinator(lab, tmp_path):
    coordinator = lab.coordinator(lab.workers(3))
    path = saved(tmp_path, {"a": [0], "b": [0], "c": [-1], "d": [-1]})
    lab.job("--coordinator", coordinator.address, "--table", path).assert_exact()


@pytest.mark.parametrize(
    ("contents", "phrase"),
    [
        ({"a": [0, 1], "b": [0, 1], "c": [4], "d": [4]}, "a[0] + b[1] and a[1] + b[0]"),
        ({"a": [0], "b": [0], "c": [1, 3], "d": [1, 2], "cycle": 6}, "holds shares 0, 3 "),
        ([1, 2, 3], "not a JSON object"),
    ],
)
def test_a_bad_table_is_refused_by_name(lab, tmp_path, contents, phrase):
    path = saved(tmp_path, contents)
    lab.job("--table", path).assert_fails(2, phrase)
    assert_fails(run("sdmm", "table", "--table", path), 2, phrase)


def test_the_comparison_lists_every_family_and_leads_with_the_best(tmp_path):
    picture = tmp_path / "table.svg"
    shown = table(4, 4, 5, "--svg", picture)
    published = {"gasp": 40, "gasp-rs": 40, "dog": 41, "shift": 40, "cover": 41, "polegap": 39}
    assert shown["families"] == {**published, "cat": None, "a3s": 44, "cyclic": 37}
    rows, columns = shown["a"] + shown["c"], shown["b"] + shown["d"]
    assert len({(x + y) % shown["cycle"] for x in rows for y in columns}) == 37
    assert set(shown["families"]) <= set(ElementTree.parse(picture).getroot().itertext())


def test_the_table_command_needs_a_request():
    assert_fails(run("sdmm", "table", 5, 3), 2, "K, L and T")
    assert_fails(run("sdmm", "table", 2, 2, 2, "--scheme", "cat", "--stragglers", 1), 2, "too few")
