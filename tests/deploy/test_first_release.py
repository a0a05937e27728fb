"""What was written for, or stored by, the first release still works with today's programs."""

import json
import sys

import pytest
from google.protobuf.descriptor_pb2 import FileDescriptorSet
from harness import ROOT, Lab, addresses, sdmm
from tools import output, works

RELEASE = "0273b48"
STORED = ROOT / "tests/deploy/first_release"


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    if not works("git", "-C", ROOT, "cat-file", "-e", RELEASE):
        pytest.skip("this checkout lacks the history")
    folder = tmp_path_factory.mktemp("release")
    output(
        "git", "-C", ROOT, "archive", "-o", folder / "old.tar", RELEASE, "client/python", "proto"
    )
    output("tar", "-xf", "old.tar", cwd=folder)
    return folder


def test_its_client_settings_and_table(release, tmp_path):
    names = [f"worker-{i}" for i in range(9)]
    sdmm("certs", tmp_path, "client", "coordinator", *names)
    with Lab(tmp_path) as lab:
        workers = [lab.worker("--tls-dir", tmp_path / name) for name in names]
        flags = ["--config", STORED / "coordinator.toml", "--tls-dir", tmp_path / "coordinator"]
        service = lab.coordinator(addresses(workers), *flags, listen=None)
        program = [sys.executable, "-B", STORED / "use_client.py", service.address]
        program += [tmp_path / "client", STORED / "table.json"]
        printed = output(*program, env={"PYTHONPATH": str(release / "client/python")})
    assert printed == "as released\n"


def declarations(protos, folder):
    """Each field and method, with all that the wire and generated code depend on."""
    output("protoc", "-I", protos, "-o", folder / "set", *protos.glob("sdmm/v1/*.proto"))
    found = set()
    for file in FileDescriptorSet.FromString((folder / "set").read_bytes()).file:
        for message in file.message_type:
            for f in message.field:
                kind = f.label, f.type, f.type_name, f.HasField("oneof_index")
                found.add((message.name, f.name, f.number, *kind))
        found |= {(enum.name, v.name, v.number) for enum in file.enum_type for v in enum.value}
        found |= {(service.name, str(m)) for service in file.service for m in service.method}
    return found


def test_its_protocol_is_a_part_of_todays(release, tmp_path):
    released = declarations(release / "proto", tmp_path)
    assert len(released) > 100
    assert not released - declarations(ROOT / "proto", tmp_path)


def test_its_table_file_is_read_as_it_was_written():
    stored = json.loads((STORED / "table.json").read_text())
    today = json.loads(sdmm("table", "--table", STORED / "table.json", "--json"))
    assert [today[key] for key in "abcd"] == [stored[key] for key in "abcd"]
