import os

import pytest
from harness import ROOT, Lab
from tools import RUN, attempt, docker, output, skip_unless_required, works


@pytest.fixture(scope="session")
def coordinator(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("pool")) as lab:
        yield lab.coordinator(lab.workers(6))


@pytest.fixture(scope="session")
def base():
    if not works("docker", "info"):
        skip_unless_required("no Docker engine answers")
    return os.environ.get("SDMM_BASE_IMAGE") or output(ROOT / "scripts/base-image").strip()


@pytest.fixture(scope="session")
def image(base):
    """The image, with the .deb of scripts/package on a base that has none of its libraries."""
    build = ["build", "--file", ROOT / "docker/Dockerfile", "--force-rm", ROOT]
    build += ["--build-arg", f"BASE_IMAGE={base}", "--build-arg", "PREBUILT=1"]
    try:
        # The first stage gets a name only so that it can be removed.
        docker(*build, "--target", "build", "--tag", f"{RUN}-build")
        docker(*build, "--tag", RUN)
        yield RUN
    finally:
        attempt("docker", "rmi", RUN, f"{RUN}-build")
