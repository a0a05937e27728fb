"""Mutual TLS, and the check that the server is a coordinator and not a worker."""

import os
import socket
import ssl
from pathlib import Path
from typing import Any

import grpc

from sdmm._errors import SecurityError

_ROLES = ("client", "coordinator", "worker")
# `sdmm certs` puts these in every certificate.
_SHARED_NAMES = ("localhost", "127.0.0.1", "::1")
# Each file's usual name, and its name in a Kubernetes TLS secret.
_FILE_NAMES = (("ca.pem", "ca.crt"), ("key.pem", "tls.key"), ("cert.pem", "tls.crt"))


def _paths_in(folder: Path) -> list[Path]:
    return [
        folder / (other if _is_in(folder, other) and not _is_in(folder, usual) else usual)
        for usual, other in _FILE_NAMES
    ]


def _is_in(folder: Path, name: str) -> bool:
    return os.path.exists(folder / name)


def _read(paths: list[Path]) -> list[bytes]:
    try:
        return [path.read_bytes() for path in paths]
    except OSError as error:
        raise SecurityError(f"cannot read {error.filename}: {error.strerror}") from None


class Identity:
    """The authority, key and certificate that a folder had when this was made."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Path(folder).absolute()
        ca, key, cert = paths = _paths_in(Path(folder))
        self._contents = _read(paths)
        self.ca = self._contents[0]
        self.credentials = grpc.ssl_channel_credentials(*self._contents)
        self._context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        # As in gRPC, an intermediate certificate may be the root of trust.
        self._context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
        self._context.set_alpn_protocols(["h2"])
        try:
            self._context.load_verify_locations(ca)
        except ssl.SSLError:
            raise SecurityError(f"{ca} is not a PEM certificate") from None
        try:
            self._context.load_cert_chain(cert, key, password="")
        except ssl.SSLError:
            raise SecurityError(
                f"{cert} and {key} are not a PEM certificate and its key without a pass phrase"
            ) from None

    def renewed(self) -> "Identity":
        """What the folder has now. This same object if that is unchanged, or is half replaced."""
        try:
            if _read(_paths_in(self._folder)) == self._contents:
                return self
            renewal = Identity(self._folder)
            # The files are read once for gRPC and once to check them.
            return renewal if _read(_paths_in(self._folder)) == renewal._contents else self
        except (SecurityError, OSError):
            return self

    def coordinator_name(self, connection: socket.socket, host: str, server: str) -> str:
        """Shakes hands, checks the role, and returns a name that is this coordinator's own.

        gRPC for Python does not show a client the server's certificate. It does check a name on
        each of its connections, so it is given one that no worker's certificate has.
        """
        try:
            with self._context.wrap_socket(connection, server_hostname=host) as session:
                certificate: dict[str, Any] = session.getpeercert() or {}
                accepted = _is_greeted(session)
        except ssl.SSLCertVerificationError as error:
            raise SecurityError(
                f"{server} has a certificate that cannot be trusted ({error.verify_message}). "
                "Use the same CA on both sides, and a host name that the certificate has."
            ) from None
        except ssl.SSLError as error:
            raise SecurityError(
                f"{server} does not seem to use TLS ({error.reason}). "
                "Use it on both sides or on neither."
            ) from None

        subject = [field for part in certificate["subject"] for field in part]
        name: str = next((value for key, value in subject if key == "commonName"), "")
        roles = {value for key, value in subject if key == "organizationalUnitName"} & {*_ROLES}
        if (roles or {role for role in _ROLES if name.startswith(role)}) != {"coordinator"}:
            raise SecurityError(
                f'{server} is not a coordinator: its certificate "{name}" lacks that role'
            )
        if not accepted:
            raise SecurityError(
                f"{server} rejected our certificate. "
                "Check that it has not expired, that it has the extended key usage clientAuth, "
                "and that the server's CA signed it."
            )
        dns_names = [
            value for kind, value in certificate.get("subjectAltName", ()) if kind == "DNS"
        ]
        # Its own name comes first, since servers on one machine may all have that machine's.
        for candidate in [name] * (name in dns_names) + [host, *dns_names]:
            if candidate.lower() not in _SHARED_NAMES and "*" not in candidate:
                return candidate
        raise SecurityError(
            f"{server} has a certificate for loopback alone, as any worker may. "
            "Issue it under a name of its own."
        )


def _is_greeted(session: ssl.SSLSocket) -> bool:
    """Under TLS 1.3 the server's verdict on our certificate comes after the handshake."""
    try:
        return bool(session.recv(4096))
    except (ssl.SSLError, ConnectionError):
        return False
