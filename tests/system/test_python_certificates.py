"""Certificates as operators have them: renewed, shut out, under other names and from other CAs."""

import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from harness import assert_fails, integers, run, wait_until
from harness import sdmm as run_sdmm
from own_ca import P256, issue, make_ca, openssl

import sdmm

WORKERS = [f"worker-{i}" for i in range(4)]
NAMES = ["client", "client-2", "coordinator", *WORKERS]
A = integers(30, 20)


class Fleet:
    def __init__(self, lab, certs):
        self.lab, self.certs = lab, certs
        self.workers = [lab.recorder("--tls-dir", certs / name) for name in WORKERS]
        self.service = lab.coordinator(self.workers, "--tls-dir", certs / "coordinator")

    def client(self, name="client"):
        return self.lab.enter_context(sdmm.Client(self.service.address, tls_dir=self.certs / name))

    def assert_serves_both_clients(self):
        self.lab.job(*self.flags()).assert_exact()
        np.testing.assert_array_equal(self.client().matmul(A, A.T), A @ A.T)

    def flags(self, name="client"):
        return "--coordinator", self.service.address, "--tls-dir", self.certs / name

    def deny(self, text):
        before = len(news(self.service, "denied.txt"))
        (self.certs / "coordinator/denied.txt").write_text(text)
        # It follows the folder twice: for its clients, and for its workers.
        wait_until(lambda: len(news(self.service, "denied.txt")) >= before + 2)


def news(server, phrase):
    return [event for event in server.events("certificates") if phrase in event["detail"]]


@pytest.fixture
def certs(tmp_path):
    run_sdmm("certs", tmp_path / "certs", *NAMES)
    return tmp_path / "certs"


@contextmanager
def running_jobs(client):
    """Multiplies without a pause, alone and on a hold, and fails if any product does."""
    stop = threading.Event()

    def multiply(held):
        count = 0
        while not stop.wait(0.01):
            np.testing.assert_array_equal(client.matmul(A, A.T), A @ A.T)
            np.testing.assert_array_equal(held @ A.T, A @ A.T)
            count += 1
        return count

    with client.hold(A) as held, ThreadPoolExecutor() as threads:
        products = threads.submit(multiply, held)
        try:
            yield held
        finally:
            stop.set()
        assert products.result() > 0


def identities(client):
    return {worker.identity for worker in client.status().workers if worker.health == "healthy"}


def test_every_certificate_is_renewed_and_another_shut_out_under_running_jobs(lab, certs):
    fleet = Fleet(lab, certs)
    client, other = fleet.client(), fleet.client("client-2").hold(A)
    before = identities(client)
    old_serials = [openssl(certs, f"x509 -noout -serial -in {name}/cert.pem") for name in NAMES]
    old_client = shutil.copytree(certs / "client", certs / "old")
    with running_jobs(client) as held:
        sharing = held.report.job_id
        run_sdmm("certs", certs, "client", *WORKERS, "--renew")
        for worker in fleet.workers:
            wait_until(lambda worker=worker: news(worker, "new certificates"))
        # Its new connections to the workers show their new certificates.
        run_sdmm("certs", certs, "coordinator", "--renew")
        wait_until(lambda: len(identities(client) - before) == len(WORKERS))
        fleet.deny("# Left the team\nclient-2\n")
        wait_until(lambda: client.status().holds == 1)
        np.testing.assert_array_equal(held @ A.T, A @ A.T)
        assert held.report.job_id == sharing
    with pytest.raises(sdmm.SecurityError, match="shut out"):
        other @ A.T
    lab.job(*fleet.flags("client-2")).assert_fails(1, '"client-2" has been shut out')

    # Nobody depends on an old certificate any more.
    fleet.deny("".join(old_serials[:1] + old_serials[2:]))
    np.testing.assert_array_equal(client.matmul(A, A.T), A @ A.T)
    lab.job(*fleet.flags("client-2")).assert_exact()
    lab.job(*fleet.flags(old_client.name)).assert_fails(1, "shut out")


def test_a_worker_that_is_shut_out_gets_nothing_more(lab, certs):
    fleet = Fleet(lab, certs)
    client = fleet.client()
    with running_jobs(client) as held:
        fleet.deny("worker-0\r\n")
        wait_until(lambda: "shut out" in client.status().workers[0].detail)
        reports = [held.multiply(A.T).report for _ in range(3)]
        calls = fleet.workers[0].calls()
        reports += [held.multiply(A.T).report, client.multiply(A, A.T).report]
    assert fleet.workers[0].calls() == calls
    outcomes = {(w.address, w.outcome) for report in reports for w in report.workers}
    assert (fleet.workers[0].address, "used") not in outcomes


def test_a_connection_is_replaced_before_its_workers_certificate_expires(lab, certs):
    request = "req -new -key worker-0/key.pem -subj /CN=worker-0 -out request"
    openssl(certs, f"{request} -addext subjectAltName=IP:127.0.0.1")
    (certs / "index").touch()
    (certs / "ca.conf").write_text(
        "[ca]\ndefault_ca=own\n[own]\ndatabase=index\nnew_certs_dir=.\nrand_serial=yes\n"
        "default_md=sha256\npolicy=any\ncopy_extensions=copy\n[any]\ncommonName=supplied\n"
    )
    end = (np.datetime64("now") + 110).item().strftime("%Y%m%d%H%M%SZ")
    sign = "ca -batch -notext -config ca.conf -cert ca.pem -keyfile ca-key.pem -in request"
    openssl(certs, f"{sign} -enddate {end} -out worker-0/cert.pem")
    client = Fleet(lab, certs).client()
    before = identities(client)
    run_sdmm("certs", certs, "worker-0", "--renew")
    wait_until(lambda: identities(client) - before)
    assert np.datetime64("now").item().strftime("%Y%m%d%H%M%SZ") < end


def test_unusable_files_leave_the_last_good_ones_in_force(lab, certs):
    fleet = Fleet(lab, certs)
    client = fleet.client()
    fleet.deny("client-2")
    for name in "coordinator", "client":
        shutil.copy(certs / name / "key.pem", certs / f"{name}.key")
        shutil.copy(certs / "worker-0/key.pem", certs / name)
    wait_until(lambda: news(fleet.service, "is not the key of"))
    fleet.deny("serial=not a number")
    np.testing.assert_array_equal(client.matmul(A, A.T), A @ A.T)
    lab.job(*fleet.flags("client-2")).assert_fails(1, "shut out")

    shutil.copy(certs / "coordinator.key", certs / "coordinator/key.pem")
    done = run("sdmm-coordinator", "--workers", "127.0.0.1:1", "--tls-dir", certs / "coordinator")
    assert_fails(done, 2, "denied.txt: line 1")


@pytest.mark.parametrize("line", ["client\t# lost", "3a:7f:00:1b:2c", "CN=client"])
def test_a_line_that_would_shut_nobody_out_is_refused(certs, line):
    (certs / "worker-0/denied.txt").write_text(line)
    assert_fails(run("sdmm-worker", "--tls-dir", certs / "worker-0"), 2, "denied.txt: line 1")


def test_a_list_whose_link_breaks_stays_in_force(lab, certs):
    (certs / "list").write_text("client-2")
    (certs / "coordinator/denied.txt").symlink_to(certs / "list")
    fleet = Fleet(lab, certs)
    (certs / "list").unlink()
    wait_until(lambda: len(news(fleet.service, "still using the last denied.txt")) == 2)
    lab.job(*fleet.flags("client-2")).assert_fails(1, "shut out")


def test_the_authority_is_changed_as_documented_under_running_jobs(lab, certs, tmp_path):
    fleet = Fleet(lab, certs)
    client, left_behind = fleet.client(), fleet.client("client-2")
    before = identities(left_behind)
    new = make_ca(tmp_path / "new", P256)
    renewed = [name for name in NAMES if name != "client-2"]

    def every_server_follows(change):
        counts = {s: len(news(s, "new certificates")) for s in [fleet.service, *fleet.workers]}
        change()
        for server, count in counts.items():
            count += 2 if server is fleet.service else 1
            wait_until(lambda s=server, n=count: len(news(s, "new certificates")) >= n)

    def trust(names, *authorities):
        for name in names:
            (certs / "next").write_text("".join((ca / "ca.pem").read_text() for ca in authorities))
            (certs / "next").replace(certs / name / "ca.pem")

    with running_jobs(client):
        every_server_follows(lambda: trust(NAMES, certs, new))
        assert identities(left_behind) == before
        for file in "ca.pem", "ca-key.pem":
            shutil.copy(new / file, certs)
        every_server_follows(lambda: run_sdmm("certs", certs, *renewed, "--renew"))
        every_server_follows(lambda: trust(renewed, new))
    fleet.assert_serves_both_clients()
    with pytest.raises(sdmm.SecurityError, match="no longer trusted"):
        left_behind.matmul(A, A.T)


def test_the_names_of_a_kubernetes_secret_are_read(lab, certs):
    for name in NAMES:
        for usual, other in ("ca.pem", "ca.crt"), ("cert.pem", "tls.crt"), ("key.pem", "tls.key"):
            (certs / name / usual).rename(certs / name / other)
    Fleet(lab, certs).assert_serves_both_clients()


@pytest.mark.parametrize("kind", ["intermediate", "ed25519"])
def test_other_authorities_work(lab, tmp_path, kind):
    if kind == "ed25519":
        certs = make_ca(tmp_path / "certs", "ed25519")
    else:
        root, power = make_ca(tmp_path / "root", P256), "basicConstraints=critical,CA:TRUE"
        certs = issue(root, tmp_path / "certs", "/CN=team-ca", key=P256, extensions=power)
        (certs / "cert.pem").replace(certs / "ca.pem")
        (certs / "key.pem").replace(certs / "ca-key.pem")
    run_sdmm("certs", certs, *NAMES)
    Fleet(lab, certs).assert_serves_both_clients()


def test_a_certificate_for_serving_alone_is_named_at_the_start(lab, certs, tmp_path):
    def only(usage, name):
        folder = tmp_path / f"{name}-{usage}"
        extension = f"extendedKeyUsage={usage}"
        return "--tls-dir", issue(certs, folder, f"/CN={name}", key=P256, extensions=extension)

    done = run("sdmm-coordinator", "--workers", "127.0.0.1:1", *only("serverAuth", "coordinator"))
    assert_fails(done, 2, "may not call a server", "clientAuth")
    assert_fails(run("sdmm-worker", *only("clientAuth", "worker")), 2, "serverAuth")

    # Such a worker can do its work, and only cannot be probed with its own folder.
    flags = only("serverAuth", "worker")
    worker = lab.worker(*flags)
    assert news(worker, "clientAuth")
    assert_fails(run("sdmm", "health", worker.address, *flags), 2, "clientAuth")
    assert run_sdmm("health", worker.address, "--tls-dir", certs / "client") == "serving\n"


@pytest.mark.parametrize("key", ["ed25519", "ec -pkeyopt ec_paramgen_curve:P-521"])
def test_a_key_that_grpcio_cannot_verify_is_named_at_the_start(lab, certs, tmp_path, key):
    folder = issue(certs, tmp_path / "coordinator", "/CN=coordinator", key=key)
    service = lab.coordinator("127.0.0.1:1", "--tls-dir", folder)
    (warning,) = news(service, "grpcio cannot verify")
    assert warning["level"] == "warning"
