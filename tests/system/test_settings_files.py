"""Configuration and table files, as editors save them and as people type them."""

import json

import pytest
from harness import Lab, assert_fails, pool_status, run, sdmm, wait_until

SAVED = [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("cp1252", "\r")]


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("pool")) as lab:
        yield lab.workers(2)


@pytest.mark.parametrize(("encoding", "newline"), SAVED)
def test_a_configuration_in_any_encoding(lab, pool, encoding, newline):
    config = lab.folder / "coordinator.toml"
    listed = f'workers = [ # Zürich [sic\n  "east={pool[0].address}",\n]\n'
    config.write_text('listen = "127.0.0.1:0"\n' + listed, encoding, newline=newline)
    coordinator = lab.server("sdmm-coordinator", "--config", config, listen=None)
    assert [worker["domain"] for worker in pool_status(coordinator)["workers"]] == ["east"]


@pytest.mark.parametrize(
    "text",
    [
        "workers = {0},{1}\nmax-jobs=02",
        "; The pool.\nworkers = {0} {1}\ninsecure",
        'workers = "{0}"\nworkers = "{1}"\ninsecure = no',
        "log-level = off\nworkers = [\n  {0},  # One.\n\n  '{1}'\n]\n",
        '[default]\nworkers = "{0}, {1}"\nmemory-limit = 4e9\ndrain-timeout = 0.5',
    ],
)
def test_the_looser_syntax_of_the_first_release(lab, pool, text):
    config = lab.folder / "coordinator.toml"
    addresses = [pool[0].address, pool[1].address]
    config.write_text(text.format(*addresses))
    workers = pool_status(lab.server("sdmm-coordinator", "--config", config))["workers"]
    assert sorted(worker["address"] for worker in workers) == sorted(addresses)


@pytest.mark.parametrize("between", ["threads = 1", "[default]\nthreads = 1"])
def test_a_key_set_again_is_ignored_with_a_warning(tmp_path, between):
    (tmp_path / "w.toml").write_text(f'tls-dir = "first"\n{between}\ntls-dir = "second"\n')
    done = run("sdmm-worker", "--listen", "127.0.0.1:0", "--config", "w.toml", cwd=tmp_path)
    assert_fails(done, 2, "warning: w.toml: tls-dir is set again", "cannot read first/ca.pem")


def test_toml_numbers_reach_the_flags(lab):
    config = lab.folder / "worker.toml"
    config.write_text("threads = 0x3\nmemory-limit = 100_000_000\n")
    coordinator = lab.coordinator([lab.server("sdmm-worker", "--config", config)])
    wait_until(lambda: pool_status(coordinator)["workers"][0]["threads"] == 3)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ('tls-dir = "a#[b"', "cannot read a#[b/ca.pem"),
        ("tls-dir = 2024_01", "cannot read 2024_01/ca.pem"),
        ("tls-dir = 2024-01-31 # New.", "cannot read 2024-01-31/ca.pem"),
        ("tls-dir = 1.10", "cannot read 1.10/ca.pem"),
        ("\x1b[2Jthreads = 1", r"unknown setting \x1b[2Jthreads"),
        ('threads = "\\u001b[2J"', r'not "\x1b[2J"'),
        ("[worker]\nthreads = 1", "unknown section worker"),
        ("[=]", "unknown section ="),
        ("threads = [1,\ntls-dir = certs", "line 1: the square brackets do not match"),
        pytest.param("a." * 200_000 + "a = 1\nthreads = x", "--threads: expected", id="deep"),
        ("threads = 1\n\n\n\n\0", "line 5 holds a zero byte"),
    ],
)
def test_a_value_is_kept_as_written_and_a_fault_is_named(tmp_path, text, phrase):
    (tmp_path / "w.toml").write_text(text)
    done = run("sdmm-worker", "--listen", "127.0.0.1:0", "--config", "w.toml", cwd=tmp_path)
    assert_fails(done, 2, phrase)
    assert done.stderr[:-1].isprintable()


@pytest.mark.parametrize(("encoding", "newline"), SAVED)
def test_a_table_in_any_encoding(tmp_path, encoding, newline):
    table = json.loads(sdmm("table", 2, 1, 1, "--json")) | {"label": "Zürich"}
    text = json.dumps(table, indent=1, ensure_ascii=False)
    (tmp_path / "t.json").write_text(text, encoding, newline=newline)
    (tmp_path / "m.csv").write_text("1,2\n3,4\n")
    shown = json.loads(sdmm("table", "--table", "t.json", "--json", cwd=tmp_path))
    assert [shown[key] for key in "abcd"] == [table[key] for key in "abcd"]
    assert sdmm("multiply", "m.csv", "m.csv", "--table", "t.json", cwd=tmp_path) == "7,10\n15,22\n"


def test_control_characters_in_a_name_never_reach_the_terminal(tmp_path):
    name = "Größe\x1b[2J\n  \x9b.csv"
    (tmp_path / name).write_text("x\n5\n")
    for arguments in [
        ["multiply", name, name, "-q"],
        ["multiply", "no" + name, name],
        ["plan", "--table", name],
        ["certs", name + ".d", "worker"],
        ["certs", name + ".d", "worker"],  # This time it is kept.
    ]:
        shown = run("sdmm", *arguments, cwd=tmp_path).stderr
        assert r"Größe\x1b[2J\x0a  \xc2\x9b.csv" in shown
        assert shown.replace("\n", "").isprintable()


def test_failed_workers_are_listed_on_lines_of_their_own(lab):
    workers = lab.workers(3)
    for worker in workers:
        worker.kill()
    (lab.folder / "m.csv").write_text("5\n")
    addresses = [worker.address for worker in workers]
    done = run(
        "sdmm", "multiply", "m.csv", "m.csv", "--workers", ",".join(addresses), cwd=lab.folder
    )
    assert_fails(done, 1, *(f"\n  {address} " for address in addresses))
