"""Mutual TLS on both hops: roles, `sdmm certs`, and the message for each mistake."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from harness import addresses, assert_fails, health_of, run, sdmm
from own_ca import issue, make_ca, openssl

NAMES = ["client", "coordinator", "worker-1", "worker-2", "worker-3"]


@pytest.fixture(scope="module")
def certs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certs")
    sdmm("certs", folder, *NAMES)
    return folder


@pytest.fixture(scope="module")
def foreign(tmp_path_factory):
    folder = tmp_path_factory.mktemp("foreign")
    sdmm("certs", folder, *NAMES)
    return folder


def secure_workers(lab, certs, **options):
    return [lab.recorder("--tls-dir", certs / f"worker-{i}", **options) for i in (1, 2, 3)]


@pytest.fixture
def service(lab, certs):
    return lab.coordinator(secure_workers(lab, certs), "--tls-dir", certs / "coordinator")


def test_a_job_crosses_both_hops(lab, certs, service):
    lab.job("--coordinator", service.address, "--tls-dir", certs / "client").assert_exact()
    assert health_of(service, "--tls-dir", certs / "client") == ["healthy"] * 3
    assert sdmm("health", service.address, "--tls-dir", certs / "coordinator") == "serving\n"


def test_the_command_line_coordinates_with_a_coordinators_certificate(lab, certs):
    workers = addresses(secure_workers(lab, certs))
    lab.job("--workers", workers, "--tls-dir", certs / "coordinator").assert_exact()


@pytest.mark.parametrize("name", ["worker-1", "coordinator"])
def test_only_a_client_may_submit(lab, certs, service, name):
    flags = ["--coordinator", service.address, "--tls-dir", certs / name]
    lab.job(*flags).assert_fails(1, "takes the client role")
    assert_fails(run("sdmm", "status", *flags), 1, "takes the client role")


@pytest.mark.parametrize("name", ["worker-1", "client"])
def test_only_a_coordinator_may_call_a_worker(lab, certs, name):
    workers = secure_workers(lab, certs)
    job = lab.job("--workers", addresses(workers), "--tls-dir", certs / name)
    job.assert_fails(1, "takes the coordinator role")
    assert [worker.calls() for worker in workers] == [0, 0, 0]


def test_a_server_needs_its_own_role(certs):
    done = run("sdmm-worker", "--listen", "127.0.0.1:0", "--tls-dir", certs / "client")
    assert_fails(done, 2, "takes the worker role")


def test_a_wrong_ca_is_named_on_either_side(lab, certs, foreign, service, tmp_path):
    target = ["--coordinator", service.address, "--tls-dir"]
    lab.job(*target, foreign / "client").assert_fails(1, "ca.pem does not vouch", "same CA")
    mixed = shutil.copytree(foreign / "client", tmp_path / "mixed")
    shutil.copy(certs / "ca.pem", mixed)
    lab.job(*target, mixed).assert_fails(1, "rejected ours", "CA that signed")


def test_a_worker_of_another_ca_gets_no_share(lab, certs, foreign):
    outsider = lab.recorder("--tls-dir", foreign / "worker-1")
    workers = addresses([outsider, *secure_workers(lab, certs)])
    job = lab.job("--workers", workers, "--tls-dir", certs / "coordinator").assert_exact()
    assert (job.outcome(outsider), outsider.calls()) == ("failed", 0)


def test_an_expired_certificate_is_named(lab, certs, service, tmp_path):
    expired = issue(certs, tmp_path / "expired", "/CN=client", days=0)
    lab.job("--coordinator", service.address, "--tls-dir", expired).assert_fails(2, "expired on")


def test_a_wrong_host_name_is_named(lab, certs):
    workers = secure_workers(lab, certs, listen="127.0.0.2:0")
    job = lab.job("--workers", addresses(workers), "--tls-dir", certs / "coordinator")
    job.assert_fails(1, "not valid for the host name 127.0.0.2", "--san")


def test_tls_on_one_side_only_is_named(lab, certs, service):
    lab.job("--coordinator", service.address).assert_fails(1, "client certificate", "--tls-dir")
    plain = lab.coordinator(lab.workers(3))
    job = lab.job("--coordinator", plain.address, "--tls-dir", certs / "client")
    job.assert_fails(1, "does not seem to use TLS")


@pytest.mark.parametrize("name", ["ca.pem", "cert.pem", "key.pem"])
@pytest.mark.parametrize("contents", [None, "not PEM"])
def test_a_missing_or_unreadable_file_gets_one_line(lab, certs, tmp_path, name, contents):
    broken = shutil.copytree(certs / "client", tmp_path / "broken")
    (broken / name).write_text(contents) if contents else (broken / name).unlink()
    job = lab.job("--coordinator", "127.0.0.1:1", "--tls-dir", broken).assert_fails(2, name)
    assert len(job.done.stderr.splitlines()) == 1


# 0.0.0.0 is not a loopback address, but a connection to it stays on this machine.
def test_plaintext_beyond_loopback_takes_the_insecure_flag(lab):
    workers = lab.workers(3)
    beyond = ",".join(f"0.0.0.0:{worker.port}" for worker in workers)
    assert_fails(run("sdmm-worker", "--listen", "0.0.0.0:0"), 2, "--insecure")
    assert_fails(run("sdmm-coordinator", "--workers", beyond), 2, "--insecure")
    lab.job("--workers", beyond).assert_fails(2, "--insecure")
    service = lab.coordinator(beyond, "--insecure")
    lab.job("--coordinator", f"0.0.0.0:{service.port}").assert_fails(2, "--insecure")
    lab.job("--coordinator", f"0.0.0.0:{service.port}", "--insecure").assert_exact()


def test_certificates_from_a_users_own_ca_work(lab, tmp_path):
    make_ca(tmp_path)

    def tls(name, role):
        return "--tls-dir", issue(tmp_path, tmp_path / name, f"/OU={role}/CN={name}")

    workers = [lab.worker(*tls(f"node{i}", "worker")) for i in range(3)]
    service = lab.coordinator(workers, *tls("front", "coordinator"))
    lab.job("--coordinator", service.address, *tls("laptop", "client")).assert_exact()
    lab.job("--coordinator", service.address, *tls("printer", "office")).assert_fails(1, "no role")


def test_keys_are_private_and_the_ca_is_never_overwritten(tmp_path):
    sdmm("certs", tmp_path, "client")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.pem")}
    sdmm("certs", tmp_path, "client", "worker-1")
    assert all(path.read_bytes() == contents for path, contents in before.items())
    assert [key.stat().st_mode & 0o777 for key in tmp_path.rglob("*key.pem")] == [0o600] * 3
    openssl(tmp_path, "verify -CAfile ca.pem -verify_hostname worker-1 worker-1/cert.pem")

    (tmp_path / "ca-key.pem").unlink()
    assert_fails(run("sdmm", "certs", tmp_path, "client-2", "--renew"), 2, "never overwritten")
    assert (tmp_path / "ca.pem").read_bytes() == before[tmp_path / "ca.pem"]


def test_extra_host_names_are_never_lost_ignored_or_shared_between_roles(tmp_path):
    sdmm("certs", tmp_path, "coordinator", "--san", "sdmm.example,10.1.2.3")
    sdmm("certs", tmp_path, "coordinator", "--renew")
    expected = "-verify_hostname sdmm.example -verify_ip 10.1.2.3"
    openssl(tmp_path, f"verify -CAfile ca.pem {expected} coordinator/cert.pem")
    sdmm("certs", tmp_path, "coordinator", "--san", "10.1.2.3,sdmm.example")
    assert_fails(
        run("sdmm", "certs", tmp_path, "coordinator", "--san", "new.example"), 2, "--renew"
    )
    done = run("sdmm", "certs", tmp_path, "coordinator", "worker-1", "--san", "sdmm.example")
    assert_fails(done, 2, "each role")


@pytest.mark.parametrize(("name", "phrase"), [("laptop", "--role"), ("../worker", "host name")])
def test_a_name_without_a_role_or_with_a_path_is_refused(tmp_path, name, phrase):
    assert_fails(run("sdmm", "certs", tmp_path / "certs", name), 2, phrase)
    assert not list(tmp_path.iterdir())


def impostor(lab, credentials, service, method, greeting):
    """A server that only has this certificate. Returns its address and the messages it reads."""
    received = []

    def handle(requests, context):
        yield greeting
        received.extend(requests)

    handlers = {
        method: grpc.stream_stream_rpc_method_handler(handle),
        "Describe": grpc.unary_unary_rpc_method_handler(lambda request, context: b""),
    }
    server = grpc.server(
        ThreadPoolExecutor(2), [grpc.method_handlers_generic_handler(service, handlers)]
    )
    pair = [(credentials / name).read_bytes() for name in ("key.pem", "cert.pem")]
    port = server.add_secure_port("127.0.0.1:0", grpc.ssl_server_credentials([pair]))
    server.start()
    lab.callback(server.stop, 0)
    return f"127.0.0.1:{port}", received


def test_a_worker_that_poses_as_the_coordinator_gets_no_entry(lab, certs):
    progress = b"\n\0"
    address, received = impostor(
        lab, certs / "worker-1", "sdmm.v1.Coordinator", "Multiply", progress
    )
    job = lab.job("--coordinator", address, "--tls-dir", certs / "client")
    job.assert_fails(1, "not a coordinator", "has the worker role")
    assert len(received) <= 1  # The header.


@pytest.mark.parametrize(
    ("subject", "days", "phrase"),
    [("/CN=worker", 0, "expired certificate"), ("/CN=client", 1, "takes the worker role")],
)
def test_a_worker_with_the_wrong_certificate_gets_no_share(
    lab, certs, tmp_path, subject, days, phrase
):
    credentials = issue(certs, tmp_path / "wrong", subject, days)
    address, received = impostor(lab, credentials, "sdmm.v1.Worker", "MultiplyShares", b"\n\0")
    pool = f"{address},{addresses(secure_workers(lab, certs)[:2])}"
    lab.job("--workers", pool, "--tls-dir", certs / "coordinator").assert_fails(1, phrase)
    assert not received


def test_a_caller_without_a_certificate_is_turned_away(certs, service):
    credentials = grpc.ssl_channel_credentials((certs / "ca.pem").read_bytes())
    channel = grpc.secure_channel(service.address, credentials, [("grpc.enable_http_proxy", 0)])
    with channel, pytest.raises(grpc.RpcError) as caught:
        channel.unary_unary("/sdmm.v1.Coordinator/GetStatus")(b"")
    assert caught.value.code() == grpc.StatusCode.UNAVAILABLE
