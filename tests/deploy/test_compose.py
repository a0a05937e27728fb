"""docker/compose.yaml on a real engine, with the client on the host."""

import os
import shlex

import numpy as np
import pytest
from harness import ROOT, integers
from tools import RUN, attempt, docker, inspect, output, skip_unless_required, wait_until, works

import sdmm

POOL_SIZE = 10


class Deployment:
    def __init__(self, command, image):
        self.command = [*command, "--project-name", RUN, "--file", ROOT / "docker/compose.yaml"]
        self.settings = {"SDMM_IMAGE": image, "SDMM_PUBLISH": "127.0.0.1:", "PWD": str(ROOT)}
        self.settings |= {"SDMM_HOST_NAMES": "sdmm.example.com", "COMPOSE_HTTP_TIMEOUT": "300"}

    def compose(self, *arguments):
        return output(*self.command, *arguments, env=self.settings)

    def up(self, size):
        self.settings["SDMM_POOL_SIZE"] = str(size)
        self.compose("up", "--detach")
        (self.authority,), (self.coordinator,) = map(containers_of, ("authority", "coordinator"))

    def connect(self, folder):
        docker("cp", f"{self.authority}:/var/lib/sdmm/authority/client", folder)
        self.tls_dir = folder / "client"
        address = docker("port", self.coordinator, "7000").strip()
        self.client = sdmm.Client(address, tls_dir=self.tls_dir)

    def workers(self):
        """Each container by the address that reports give it."""
        return {f"{address_of(name, 'pool')}:7001": name for name in containers_of("worker")}

    def wait_for_pool(self):
        """The workers' identities, once every one is healthy."""

        def identities():
            try:
                workers = self.client.status().workers
            except sdmm.Error:
                return None
            healthy = {worker.identity for worker in workers if worker.health == "healthy"}
            return len(workers) == len(healthy) == int(self.settings["SDMM_POOL_SIZE"]) and healthy

        return wait_until(identities)

    def wait_for_health_checks(self):
        for container in (self.coordinator, *self.workers().values()):
            wait_until(lambda c=container: inspect(c)["State"]["Health"]["Status"] == "healthy")

    def multiply_on_all(self, fault):
        """A long job that uses every worker. `fault` strikes once it is under way."""
        a, b, faults = integers(400, 400), integers(400, 400, seed=1), [fault]

        def on_progress(progress):
            if faults and progress.fraction > 0:
                # Holding the coordinator keeps the job open however slow the engine is.
                docker("pause", self.coordinator)
                try:
                    log = log_of(self.coordinator)
                    assert '"started"' in log and progress.job_id not in log, "the job has ended"
                    faults.pop()()
                finally:
                    docker("unpause", self.coordinator)

        options = {"split": (2, 2), "scheme": "gasp", "stragglers": POOL_SIZE - 8}
        product, report = self.client.multiply(
            a, b, fields=64, on_progress=on_progress, timeout=300, **options
        )
        assert not faults
        np.testing.assert_array_equal(product, a @ b)
        assert sum(worker.outcome != "unused" for worker in report.workers) == POOL_SIZE


def containers_of(service):
    """Compose itself would take a second to say."""
    labels = (f"project={RUN}", f"service={service}")
    filters = [f"--filter=label=com.docker.compose.{label}" for label in labels]
    return docker("ps", "--all", "--quiet", *filters).split()


def log_of(container):
    done = attempt("docker", "logs", container)
    return done.stdout + done.stderr


def address_of(container, network):
    return inspect(container)["NetworkSettings"]["Networks"][f"{RUN}_{network}"]["IPAddress"]


def shell(container, script):
    return attempt("docker", "exec", container, "bash", "-c", script)


@pytest.fixture(scope="module")
def started(image, tmp_path_factory):
    plugin = works("docker", "compose", "version")
    command = os.environ.get("TEST_COMPOSE", "docker compose" if plugin else "docker-compose")
    if not works(*shlex.split(command), "version"):
        skip_unless_required("Docker Compose is not installed")
    deployment = Deployment(shlex.split(command), image)
    try:
        deployment.up(POOL_SIZE)
        deployment.connect(tmp_path_factory.mktemp("compose"))
        yield deployment
    finally:
        deployment.compose("down", "--volumes", "--timeout", 5)


@pytest.fixture
def deployment(started):
    started.wait_for_pool()
    return started


def test_a_remote_job_is_exact(deployment):
    a, b = integers(300, 200, bits=25), integers(200, 100, bits=25)
    product, report = deployment.client.multiply(a, b, collusion=3)
    np.testing.assert_array_equal(product, a @ b)
    assert (report.collusion, report.privacy) == (3, "proved")
    assert f'"job_id":"{report.job_id}"' in log_of(deployment.coordinator)


def test_the_client_service(deployment):
    files = ["docs/examples/a.csv", "docs/examples/b.csv"]
    a, b = (np.loadtxt(ROOT / name, delimiter=",") for name in files)
    product = deployment.compose("run", "--rm", "-T", "client", "multiply", *files, "-t", 2)
    np.testing.assert_array_equal(np.loadtxt(product.split(), delimiter=","), a @ b)


def test_only_the_coordinator_is_published(deployment):
    published = docker("port", deployment.coordinator).splitlines()
    assert len(published) == 1 and published[0].startswith("7000/tcp -> 127.0.0.1:")
    for container in (deployment.authority, *deployment.workers().values()):
        assert docker("port", container) == ""
    assert "127.0.0.1" in output(*deployment.command, "config")  # With the default settings.
    names = shell(deployment.coordinator, "openssl x509 -in /etc/sdmm/tls/cert.pem -noout -text")
    assert "DNS:sdmm.example.com" in names.stdout


def test_a_worker_holds_no_key_but_its_own(deployment, image):
    search = "grep -rl -e '-----BEGIN.*PRIVATE KEY' /etc /home /opt /root /tmp /usr/local /var"
    assert attempt("docker", "run", "--rm", "--user", 0, image, "sh", "-c", search).stdout == ""
    worker = next(iter(deployment.workers().values()))
    assert shell(worker, "id -u").stdout == "10001\n"
    assert shell(worker, search).stdout == "/etc/sdmm/tls/key.pem\n"
    mounts = {mount["Destination"]: mount["RW"] for mount in inspect(worker)["Mounts"]}
    assert mounts == {"/var/lib/sdmm/requests": True, "/var/lib/sdmm/issued": False}
    assert inspect(deployment.authority)["HostConfig"]["NetworkMode"] == "none"
    assert shell(deployment.coordinator, search).stdout == "/etc/sdmm/tls/key.pem\n"


def test_the_authority_outlives_a_bad_request(deployment):
    worker = next(iter(deployment.workers().values()))
    requests = "cd /var/lib/sdmm/requests; echo text >a.pub; mkdir b.pub"
    assert shell(worker, requests).returncode == 0
    wait_until(lambda: shell(worker, "ls /var/lib/sdmm/requests").stdout == "")
    assert log_of(deployment.authority).count("refused a request") == 2
    assert inspect(deployment.authority)["RestartCount"] == 0


def test_a_worker_cannot_reach_the_clients_side(deployment):
    def connects(container, host, port):
        return shell(container, f"timeout 2 bash -c '</dev/tcp/{host}/{port}'").returncode == 0

    worker = next(iter(deployment.workers().values()))
    front, pool = (address_of(deployment.coordinator, name) for name in ("front", "pool"))
    assert connects(worker, "127.0.0.1", 7001)
    for port in (7000, 9464):
        assert connects(deployment.coordinator, front, port)
        assert not connects(worker, front, port)
        assert not connects(worker, pool, port)


def test_health_checks_pass(deployment):
    deployment.wait_for_health_checks()
    elsewhere = shell(deployment.coordinator, "SDMM_LISTEN=0.0.0.0:7001 sdmm-healthcheck")
    assert elsewhere.returncode == 1 and "refused" in elsewhere.stderr


def test_one_paused_and_one_killed_mid_job_then_both_rejoin(deployment):
    identities = deployment.wait_for_pool()
    paused, killed, *_ = deployment.workers().values()
    try:
        deployment.multiply_on_all(lambda: (docker("pause", paused), docker("kill", killed)))
    finally:
        attempt("docker", "unpause", paused)
        docker("start", killed)
    assert len(deployment.wait_for_pool() - identities) == 1  # The restarted one has a new key.


def test_one_cut_off_mid_job(deployment):
    address, worker = deployment.workers().popitem()
    network = f"{RUN}_pool"
    try:
        deployment.multiply_on_all(lambda: docker("network", "disconnect", network, worker))
        wait_until(lambda: address not in {w.address for w in deployment.client.status().workers})
    finally:
        attempt("docker", "network", "connect", "--alias", "worker", network, worker)


def test_the_pool_grows_by_one_setting_and_every_worker_serves(deployment):
    before = deployment.wait_for_pool()
    # A container that was paused stays unhealthy until its next check, and `up` stops at one.
    deployment.wait_for_health_checks()
    deployment.up(POOL_SIZE + 1)
    assert deployment.wait_for_pool() > before
    a = integers(30, 30)
    # Five colluders take eleven workers, so the restarted ones and the new one must all answer.
    product, report = deployment.client.multiply(a, a, collusion=5)
    np.testing.assert_array_equal(product, a @ a)
    assert [worker.outcome for worker in report.workers] == ["used"] * 11
