"""The channel to a coordinator, and gRPC's failures in plain words."""

import ipaddress
import math
import os
import socket
import threading
import time
import weakref

import grpc

from sdmm._addresses import Folder, host_and_port, is_loopback_only, loopback_address
from sdmm._errors import (
    DeadlineError,
    Error,
    InputError,
    SecurityError,
    UnavailableError,
    error_of,
    shown,
)
from sdmm._forks import claim_grpc
from sdmm._local import LocalServers, in_security_keywords
from sdmm._tls import Identity

CONNECT_SECONDS = 5.0
DIAGNOSIS_SECONDS = 1.0

# In the trailing metadata of a job that failed at the coordinator.
_JOB_ID_KEY = "sdmm-job-id"

_Options = dict[str, int | str]

_CHANNEL_OPTIONS: _Options = {
    "grpc.enable_http_proxy": 0,
    "grpc.enable_retries": 0,
    "grpc.use_local_subchannel_pool": 1,
    "grpc.service_config_disable_resolution": 1,
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 1000,
    # By default a name is looked up at most every 30 s, though its server may have moved.
    "grpc.dns_min_time_between_resolutions_ms": 500,
    # Despite its name, the time allowed for connecting.
    "grpc.min_reconnect_backoff_ms": int(1000 * CONNECT_SECONDS),
    "grpc.keepalive_time_ms": 10_000,
    # A ping queues behind up to 4 MiB of an upload, which takes 67 s at 0.5 Mbit/s.
    "grpc.keepalive_timeout_ms": 75_000,
    "grpc.http2.ping_timeout_ms": 75_000,  # Takes the place of the above in newer releases.
    "grpc.http2.max_pings_without_data": 0,
}


# gRPC sizes its window by pinging the peer as data arrives. Those pings are a tenth of what a held
# product costs, and loopback has no delay for them to discover.
_LOOPBACK_OPTIONS: _Options = {
    "grpc.http2.bdp_probe": 0,
    "grpc.http2.lookahead_bytes": 4 << 20,
    "grpc.http2.max_frame_size": 4 << 20,
}


def _join(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _failed_at_coordinator(failure: grpc.RpcError) -> bool:
    """Whether the status is the coordinator's own, as opposed to gRPC's on its behalf."""
    return any(entry.key == _JOB_ID_KEY for entry in failure.trailing_metadata() or ())


def _is_disconnected(channel: grpc.Channel) -> bool:
    """grpcio's public way to ask starts a thread that polls. So this asks its core, if it can."""
    check = getattr(getattr(channel, "_channel", None), "check_connectivity_state", None)
    states = grpc.ChannelConnectivity
    return check is not None and check(False) in (
        states.IDLE.value[0],
        states.TRANSIENT_FAILURE.value[0],
    )


def checked_timeout(timeout: float | None) -> float | None:
    """None for no limit."""
    if timeout is None or timeout == math.inf:
        return None
    if not hasattr(timeout, "__float__") or not 0 < timeout <= 1e8:
        raise InputError(
            f"the timeout must be above 0 and at most 1e8 seconds, not {shown(timeout)}"
        )
    return timeout


class Connection:
    def __init__(self, address: str, tls_dir: Folder | None, insecure: bool) -> None:
        self._host, self._port = host_and_port(address)
        self._loopback_only = is_loopback_only(tls_dir, insecure)
        # A copy may be made after a change of directory.
        self._arguments = (address, None if tls_dir is None else os.path.abspath(tls_dir), insecure)
        self._identity = None if tls_dir is None else Identity(tls_dir)
        self._server = f"the coordinator at {address}"
        self._lock = threading.Lock()
        self._channel: grpc.Channel | None = None
        # With earlier ones that calls still use. grpcio closes a channel that nothing refers to.
        self._channels: weakref.WeakSet[grpc.Channel] = weakref.WeakSet()
        # Kept here, so that it lasts for a hold that outlives its client.
        self.servers: LocalServers | None = None
        self._copy_for_local_servers = False

    def __reduce__(self) -> tuple[object, ...]:
        """A copy connects by itself. It reads the keys from their folder, so no pickle has them."""
        if self._identity and (self.servers or self._copy_for_local_servers):
            return Connection, self._arguments, self._identity.ca
        return Connection, self._arguments

    def __setstate__(self, ca: bytes) -> None:
        """Once local servers have ended, any user can take their port and their folder's name."""
        if not self._identity or self._identity.ca != ca:
            raise SecurityError(f"{self._server} has ended, and its certificates were replaced")
        self._copy_for_local_servers = True

    def channel(self, timeout: float | None) -> grpc.Channel:
        claim_grpc()
        if self.servers and not self.servers.close.alive:
            raise InputError("the client has been closed, which ended its local servers")
        self._follow_renewal()
        self._drop_if_disconnected()
        if channel := self._channel:
            return channel
        if timeout is not None and timeout <= CONNECT_SECONDS:
            target, options = self._probe(timeout, DeadlineError)
        else:
            target, options = self._probe(CONNECT_SECONDS, UnavailableError)
        with self._lock:
            self._channel = self._channel or self._open(target, options)
            self._channels.add(self._channel)
            return self._channel

    def channel_until(self, deadline: float | None) -> tuple[grpc.Channel, float | None]:
        """The channel, and the seconds that are then left until a time of `time.monotonic`."""
        if deadline is None:
            return self.channel(None), None
        if (left := deadline - time.monotonic()) <= 0:
            raise DeadlineError(f"{self._server} did not finish within the timeout")
        return self.channel(left), deadline - time.monotonic()

    def close(self) -> None:
        with self._lock:
            channels, self._channel = list(self._channels), None
            self._channels.clear()
        for channel in channels:
            channel.close()
        if self.servers:
            self.servers.close()

    def explain(self, failure: grpc.RpcError, answered: bool) -> Error:
        """`answered` says whether the coordinator's own code spoke, and not just gRPC."""
        code, details = failure.code(), failure.details() or ""
        if code != grpc.StatusCode.CANCELLED and _failed_at_coordinator(failure):
            return error_of(code, in_security_keywords(details) if self.servers else details)
        if code == grpc.StatusCode.DEADLINE_EXCEEDED:
            missed = "finish the job" if answered else "answer"
            return DeadlineError(f"{self._server} did not {missed} within the timeout")
        if code == grpc.StatusCode.UNIMPLEMENTED:
            return InputError(f"{self._server} is some other service. Check the address.")
        if code == grpc.StatusCode.UNAVAILABLE and not answered:
            try:
                self._probe(DIAGNOSIS_SECONDS, UnavailableError)
            except Error as cause:
                return cause
            hint = (
                "" if self._identity or "timeout" in details else " If it uses TLS, give tls_dir."
            )
            return UnavailableError(f"{self._server} dropped the connection ({details}).{hint}")
        if code in (grpc.StatusCode.CANCELLED, grpc.StatusCode.UNAVAILABLE):
            return UnavailableError(f"{self._server} went away during the job ({details})")
        return error_of(code, details)

    def _drop_if_disconnected(self) -> None:
        """Once its name has failed to resolve, a channel keeps to its old address for minutes."""
        with self._lock:
            if self._channel and _is_disconnected(self._channel):
                self._channel = None

    def _follow_renewal(self) -> None:
        """New credentials take a new channel. Those of local servers are never renewed."""
        if not self._identity or self.servers or self._copy_for_local_servers:
            return
        with self._lock:
            identity = self._identity.renewed()
            if identity is not self._identity:
                self._identity, self._channel = identity, None

    def _open(self, target: str, options: _Options) -> grpc.Channel:
        if not self._identity:
            return grpc.insecure_channel(target, list(options.items()))
        return grpc.secure_channel(target, self._identity.credentials, list(options.items()))

    def _probe(self, limit: float, too_slow: type[Error]) -> tuple[str, _Options]:
        """Connects once, and returns gRPC's target and the options that suit it."""
        host, resolver = self._host, "dns:///"
        try:
            if self._loopback_only:
                # Pinned to the address that is checked, since a name could later point elsewhere.
                host = loopback_address(host, self._server)
                resolver = "ipv6:" if ":" in host else "ipv4:"
            target = resolver + _join(host, self._port)
            with socket.create_connection((host, self._port), limit) as connection:
                options = dict(_CHANNEL_OPTIONS)
                if ipaddress.ip_address(connection.getpeername()[0]).is_loopback:
                    options |= _LOOPBACK_OPTIONS
                if self._identity:
                    name = self._identity.coordinator_name(connection, host, self._server)
                    options["grpc.ssl_target_name_override"] = name
                return target, options
        except (socket.gaierror, UnicodeError):
            raise UnavailableError(f"{self._server} has a name that does not resolve") from None
        except TimeoutError:
            raise too_slow(f"{self._server} did not answer within {limit:.3g} s") from None
        except OSError as error:
            raise UnavailableError(f"cannot reach {self._server}: {error.strerror}") from None
