"""What pip installs, used outside the checkout."""

import re
import shutil
import sysconfig
import zipfile
from importlib.metadata import version
from pathlib import Path

import harness
import pytest
import tomllib
from harness import BUILD, ROOT
from tools import RUN, attempt, docker, output

PIP = ROOT / "build/wheel-tools/bin/pip"
UV = ROOT / "build/python-tools/bin/uv"

JOB = """
import sys, sdmm
assert sdmm.__file__.startswith(sys.prefix)
print(sdmm.Client(sys.argv[1]).matmul([[1, 2], [3, 4]], [[1, 2], [3, 4]], collusion=2).tolist())
"""

JOBS_ON_OWN_SERVERS = """
import subprocess, sdmm

servers = []

def serve(*command):
    servers.append(subprocess.Popen([*command, "--listen=127.0.0.1:0"], stdout=subprocess.PIPE))
    return servers[-1].stdout.readline().split()[-1].decode()

workers = [serve("sdmm-worker") for _ in range(3)]
coordinator = serve("sdmm-coordinator", "--workers", ",".join(workers))
for client in (sdmm.Client(coordinator), sdmm.Client.for_workers(workers), sdmm.Client.local(3)):
    print(client.matmul([2**70, 1], [2, 3]))
for server in servers:
    server.terminate()
assert [server.wait() for server in servers] == [0] * 4
"""


def wheel(name):
    (path,) = (BUILD / "packages").glob(f"{name}-*.whl")
    assert path.name.split("-")[1] == harness.sdmm("--version").split()[1]
    return path


def environment(folder, *flags):
    """Its Python. It is filled from outside, since installing pip takes seconds."""
    output("/usr/bin/python3", "-m", "venv", "--without-pip", *flags, folder)
    return folder / "bin/python"


@pytest.fixture(scope="module")
def newest(tmp_path_factory):
    """The client's wheel, with the latest release of all that it and its tests use."""
    python = environment(tmp_path_factory.mktemp("newest"))
    wanted = [f"{wheel('sdmm')}[dask]", "pandas", "pytest", "scikit-learn", "scipy"]
    output(UV, "pip", "install", "--python", python, *wanted)  # A fifth of pip's CPU time.
    return python


def assert_passes(python, *files):
    """With the installed client, in place of the checkout's that pytest.ini names."""
    options = ["-q", "-p", "no:cacheprovider", "-o", f"pythonpath={ROOT / 'tests/system'}"]
    cache = {"PYTHONDONTWRITEBYTECODE": ""}  # Or each process would compile what it imports.
    summary = output(python, "-m", "pytest", *options, *files, env=cache).splitlines()[-1]
    assert "passed" in summary and "skipped" not in summary


def test_the_clients_wheel_has_its_types_and_licence():
    assert wheel("sdmm").name.endswith("-py3-none-any.whl")
    names = {name.rpartition("/")[2] for name in zipfile.ZipFile(wheel("sdmm")).namelist()}
    assert {"py.typed", "job_pb2.pyi", "LICENSE"} <= names


def test_the_programs_wheel_has_the_licence_of_each_library():
    assert re.search(r"-py3-none-manylinux_2_\d+_\w+\.whl$", wheel("sdmm_programs").name)
    archive = zipfile.ZipFile(wheel("sdmm_programs"))
    files = {name.partition("/")[2]: name for name in archive.namelist()}
    # auditwheel adds a hash to the name of each library that it copies.
    copied = re.findall(r"\.libs/(\S+)-[0-9a-f]{8}(\.so\S*)", " ".join(archive.namelist()))
    folder = Path("/usr/lib", sysconfig.get_config_var("MULTIARCH"))
    owners = output("dpkg-query", "--search", *(folder / "".join(parts) for parts in copied))
    packages = {line.partition(":")[0] for line in owners.splitlines()}
    assert any("grpc" in package for package in packages)
    metadata = archive.read(files["METADATA"]).decode()
    for package in (*packages, "libntl-dev"):
        assert f"| {package} |" in metadata and f"licenses/libraries/{package}" in files
    assert {"licenses/LICENSE", "licenses/common-licenses/LGPL-2.1"} <= files.keys()
    assert "Requires-Dist" not in metadata
    assert not any("gf2x" in name for name in files)
    for program in ("sdmm", "sdmm-coordinator"):
        assert b"gf2x" not in archive.read(files[f"bin/{program}"])


def test_the_wheels_run_jobs_in_a_container_that_has_only_python(base, tmp_path):
    wheels = [shutil.copy(wheel(name), tmp_path) for name in ("sdmm", "sdmm_programs")]
    output(PIP, "download", "--dest", tmp_path, "pip", *wheels)
    (pip,) = tmp_path.glob("pip-*.whl")
    name = f"{RUN}-python"

    def inside(script, *arguments):
        return docker("exec", name, "sh", "-ec", script, *arguments)

    mount = f"--volume={tmp_path}:/wheels:ro"
    try:
        docker("run", "--detach", "--init", "--name", name, mount, base, "sleep", "infinity")
        inside("apt-get update; apt-get install -y --no-install-recommends python3")
        docker("network", "disconnect", "bridge", name)
        inside(
            "python3 -m venv --without-pip /venv; /venv/bin/python /wheels/$0/pip install "
            "--no-compile --no-index --find-links /wheels /wheels/sdmm*.whl",
            pip.name,
        )
        product = inside("echo 1,2 >a.csv; /venv/bin/sdmm multiply a.csv a.csv --transpose-b")
        assert product == "5\n"
        # Without the environment on the PATH, a client still finds the programs.
        script = "import sdmm; print(sdmm.Client.local(3).matmul([2], [3]))"
        assert inside('/venv/bin/python -c "$0"', script) == "6\n"
        products = inside('PATH=/venv/bin python -c "$0"', JOBS_ON_OWN_SERVERS)
        assert products.split() == [str(2**71 + 3)] * 3
        # Python brings OpenSSL, which the programs must not come to rely on.
        loaded = inside("ldd /venv/lib/*/site-packages/sdmm_programs/bin/*")
        of_the_system = set(re.findall(r"(\S+)\.so\S* => /(?!venv/)", loaded))
        assert of_the_system <= {"libc", "libgcc_s", "libm", "libstdc++", "libz"}
    finally:
        attempt("docker", "rm", "--force", name)


def test_pip_from_git_on_the_systems_libraries(tmp_path, coordinator):
    repository = tmp_path / "repository"
    shutil.copytree(ROOT / "client/python", repository / "client/python", symlinks=True)
    shutil.copy(ROOT / "LICENSE", repository)
    git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@example.com"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Test"]):
        output(*git, *command)
    python = environment(tmp_path / "venv", "--system-site-packages")
    url = f"git+file://{repository}#subdirectory=client/python"
    output(PIP, "--python", python, "install", "--no-compile", url)
    assert output(python, "-c", JOB, coordinator.address, cwd=tmp_path) == "[[7, 10], [15, 22]]\n"
    (packages,) = tmp_path.glob("venv/lib/*/site-packages")
    assert not {"numpy", "grpc", "google"} & {path.name for path in packages.iterdir()}


def test_the_system_tests_run_on_the_oldest_libraries_allowed():
    """scripts/test uses this interpreter, so its run need not be repeated here."""
    if "bookworm" not in Path("/etc/os-release").read_text():
        pytest.skip("the oldest releases are those of Debian 12")
    project = tomllib.loads((ROOT / "client/python/pyproject.toml").read_text())["project"]
    for name, oldest in (requirement.split(">=") for requirement in project["dependencies"]):
        assert version(name).startswith(f"{oldest}.")


def test_the_python_tests_pass_on_the_newest_libraries(newest, tmp_path, coordinator):
    assert output(newest, "-c", JOB, coordinator.address, cwd=tmp_path) == "[[7, 10], [15, 22]]\n"
    assert_passes(newest, *sorted(ROOT.glob("tests/system/test_python_*.py")))


def test_dask(newest):
    assert_passes(newest, ROOT / "tests/deploy/with_dask.py")
