"""The manifests against Kubernetes' schema, and their containers on Docker. No cluster is run."""

import base64
import contextlib
import os

import pytest
import yaml
from harness import PROGRAMS, ROOT
from tools import RUN, attempt, docker, output, wait_until, works

FOLDER = ROOT / "docker/kubernetes"
KUSTOMIZATION = yaml.safe_load((FOLDER / "kustomization.yaml").read_text())
FILES = [FOLDER / name for name in KUSTOMIZATION["resources"]]
RESOURCES = [resource for file in FILES for resource in yaml.safe_load_all(file.read_text())]


def of_kind(*kinds):
    return [resource for resource in RESOURCES if resource["kind"] in kinds]


def validate(version, *files):
    validator = ROOT / "build/python-tools/bin/kubernetes-validate"
    return attempt(validator, "--strict", "--kubernetes-version", version, *files)


@pytest.fixture(scope="module")
def certs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kubernetes")
    path = {"PATH": f"{PROGRAMS}:{os.environ['PATH']}"}
    (folder / "secrets.yaml").write_text(output(FOLDER / "make-secrets", folder, 3, env=path))
    return folder


@pytest.mark.parametrize("version", ["1.29", "1.37"])
def test_the_schema(certs, version):
    assert {*FILES, FOLDER / "kustomization.yaml"} == {*FOLDER.glob("*.yaml")}
    done = validate(version, *FILES, certs / "secrets.yaml")
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count(f"against version {version}") == len(RESOURCES) + 2


def test_the_validator_catches_a_misspelling(tmp_path):
    text = (FOLDER / "workers.yaml").read_text()
    (tmp_path / "wrong.yaml").write_text(text.replace("subPathExpr", "subpathExpr"))
    assert validate("1.37", tmp_path / "wrong.yaml").returncode != 0


def selectors_in(node):
    if isinstance(node, list):
        for item in node:
            yield from selectors_in(item)
    elif isinstance(node, dict):
        for key, value in node.items():
            if key in ("selector", "podSelector", "labelSelector"):
                yield value.get("matchLabels", value)
            else:
                yield from selectors_in(value)


def test_every_selector_matches_a_pod():
    pods = [owner["spec"]["template"] for owner in of_kind("StatefulSet", "Deployment")]
    found = {str(selector) for selector in selectors_in(RESOURCES)}
    assert found == {str(pod["metadata"]["labels"]) for pod in pods}


def start_pod(stack, owner, name, image, certs):
    """Does what the kubelet would with the pod's command, variables, mounts and service."""
    pod = owner["spec"]["template"]
    ((container,), (volume,)) = pod["spec"]["containers"], pod["spec"]["volumes"]
    (service,) = [
        s for s in of_kind("Service") if s["spec"]["selector"] == pod["metadata"]["labels"]
    ]
    secrets = {
        s["metadata"]["name"]: s for s in yaml.safe_load_all((certs / "secrets.yaml").read_text())
    }
    files = certs / f"volume-{name}"
    files.mkdir()
    for key, value in secrets[volume["secret"]["secretName"]]["data"].items():
        (files / key).write_bytes(base64.b64decode(value))

    flags = ["--read-only", "--cap-drop=ALL", f"--network-alias={service['metadata']['name']}"]
    for variable in container["env"]:
        flags.append(f"--env={variable['name']}={variable.get('value', name)}")
    for mount in container["volumeMounts"]:
        part = mount.get("subPath") or mount.get("subPathExpr", "").replace("$(POD_NAME)", name)
        flags.append(f"--mount=type=bind,ro,source={files / part},target={mount['mountPath']}")
    started = docker(
        "run", "--detach", "--network", RUN, *flags, image, *container["command"]
    ).strip()
    stack.callback(docker, "rm", "--force", started)
    for probe in ("readinessProbe", "livenessProbe"):
        command = container[probe]["exec"]["command"]
        wait_until(lambda command=command: works("docker", "exec", started, *command))


def test_the_containers_run_a_job(image, certs):
    assert (
        base64.b64encode((certs / "ca-key.pem").read_bytes())
        not in (certs / "secrets.yaml").read_bytes()
    )
    (workers,), (coordinators,) = of_kind("StatefulSet"), of_kind("Deployment")
    with contextlib.ExitStack() as stack:
        docker("network", "create", "--internal", RUN)
        stack.callback(docker, "network", "rm", RUN)
        for index in range(3):
            start_pod(stack, workers, f"{workers['metadata']['name']}-{index}", image, certs)
        start_pod(stack, coordinators, "coordinator", image, certs)
        client = [
            "--network",
            RUN,
            "--user",
            os.getuid(),
            "--volume",
            f"{certs / 'client'}:/tls:ro",
        ]
        script = "echo 3 >/tmp/a.csv; sdmm multiply /tmp/a.csv /tmp/a.csv --tls-dir /tls"
        script += " --coordinator sdmm-coordinator:7000"
        assert docker("run", "--rm", *client, image, "sh", "-c", script) == "9\n"
