"""Addresses, and the rule that plaintext stays on loopback unless the caller says otherwise."""

import ipaddress
import os
import re
import socket

from sdmm._errors import InputError, SecurityError

Folder = str | os.PathLike[str]

_ADDRESS = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+)):(\d{1,5})", re.ASCII)


def host_and_port(address: str) -> tuple[str, int]:
    parts = isinstance(address, str) and _ADDRESS.fullmatch(address)
    if not parts or not 0 < int(parts[3]) < 65536:
        raise InputError(f"{address!r} is not an address. Write HOST:PORT, as in 127.0.0.1:7000.")
    return parts[1] or parts[2], int(parts[3])


def is_loopback_only(tls_dir: Folder | None, insecure: bool) -> bool:
    if tls_dir is not None and insecure:
        raise InputError("tls_dir and insecure contradict each other. Give one.")
    return tls_dir is None and not insecure


def loopback_address(host: str, server: str) -> str:
    """The numeric address of `host`. `server` names it in the error if that is not on loopback."""
    records = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    address = str(min(records, key=lambda record: record[0] != socket.AF_INET)[4][0])
    if not ipaddress.ip_address(address).is_loopback:
        raise SecurityError(
            f"{server} is beyond loopback, where anyone on the path could read "
            "plaintext. Use TLS with tls_dir, or accept that with insecure=True."
        )
    return address
