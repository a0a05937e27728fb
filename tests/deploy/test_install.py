"""Each way to install without pip is used outside the checkout to run a job."""

import shutil

import harness
import pytest
from harness import BUILD, ROOT, Lab
from tools import docker, output


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Moved after installing, so that no absolute path can go unnoticed."""
    folder = tmp_path_factory.mktemp("install")
    output("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "prefix")


def names_in(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}


def test_installed_programs(prefix, tmp_path, monkeypatch):
    assert names_in(prefix / "bin") == {"sdmm", "sdmm-coordinator", "sdmm-worker"}
    monkeypatch.setattr(harness, "PROGRAMS", prefix / "bin")
    with Lab(tmp_path) as lab:
        lab.job("--coordinator", lab.coordinator(lab.workers(3)).address).assert_exact()


def test_find_package(prefix, tmp_path, coordinator):
    generated = {f"v1/{name}.pb.h" for name in ("coordinator", "job", "matrix")}
    assert names_in(prefix / "include/sdmm") == {"client.h", "matrix.h", *generated}
    for path in prefix.rglob("*.cmake"):
        assert str(ROOT) not in path.read_text()
    source = shutil.copytree(ROOT / "docs/examples/cpp", tmp_path / "source")
    output("cmake", "-S", source, "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")
    output("cmake", "--build", tmp_path)
    assert output(tmp_path / "multiply", coordinator.address) == "7 10 15 22 (privacy proved)\n"


def test_the_packages_hold_the_same_files(prefix, tmp_path):
    for name in ("sdmm", "libsdmm-dev"):
        (package,) = (BUILD / "packages").glob(f"{name}_*.deb")
        output("dpkg-deb", "--extract", package, tmp_path)
    assert names_in(tmp_path / "usr") == names_in(prefix)


def test_the_deb_brings_what_it_needs(image):
    script = "echo 1,2 >/tmp/a.csv; sdmm multiply /tmp/a.csv /tmp/a.csv --transpose-b"
    assert docker("run", "--rm", "--network", "none", image, "sh", "-c", script) == "5\n"
