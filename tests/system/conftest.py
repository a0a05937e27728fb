import pytest

pytest.register_assert_rewrite("harness")


@pytest.fixture(scope="session", autouse=True)
def equal_workers():
    """On a busy machine workers measure unlike speeds, and a plan would leave some of them out."""
    from harness import Lab

    Lab.worker_flags += ("--rate", 5000)


@pytest.fixture
def lab(tmp_path):
    from harness import Lab

    with Lab(tmp_path) as started:
        yield started
