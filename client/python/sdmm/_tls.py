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


class Identity:
    """The ca.pem, cert.pem and key.pem of one folder."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        ca, key, cert = paths = [Path(folder, name) for name in ("ca.pem", "key.pem", "cert.pem")]
        try:
            self.ca, *own = (path.read_bytes() for path in paths)
        except OSError as error:
            raise SecurityError(f"cannot read {error.filename}: {error.strerror}") from None
        self.credentials = grpc.ssl_channel_credentials(self.ca, *own)
        self._context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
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
                "Check that it has not expired, and that the server's CA signed it."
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
