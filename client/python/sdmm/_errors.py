"""One exception for each thing that a caller can do about a failure."""

import re

import grpc


class Error(Exception):
    """The base of every exception that this package raises."""


class InputError(Error, ValueError):
    """A matrix, an option or the address is not acceptable."""


class PoolError(Error):
    """The pool, even in full health, cannot give what was asked."""


class SecurityError(Error):
    """A certificate is unreadable or was refused, or plaintext would have left loopback."""


class UnavailableError(Error, ConnectionError):
    """The coordinator, or too many of its workers, cannot be reached. Worth retrying."""


class BusyError(Error):
    """The coordinator's queue is full, or the job exceeds its memory limit."""


class DeadlineError(Error, TimeoutError):
    """The timeout passed. The job has been stopped."""


class ForkError(Error, RuntimeError):
    """This process was forked from one that had already connected."""


class StartError(Error):
    """The programs that a client should start are missing, or did not start."""


_ERROR_OF_CODE: dict[grpc.StatusCode, type[Error]] = {
    grpc.StatusCode.INVALID_ARGUMENT: InputError,
    grpc.StatusCode.OUT_OF_RANGE: InputError,
    grpc.StatusCode.FAILED_PRECONDITION: PoolError,
    grpc.StatusCode.PERMISSION_DENIED: SecurityError,
    grpc.StatusCode.UNAUTHENTICATED: SecurityError,
    grpc.StatusCode.UNAVAILABLE: UnavailableError,
    grpc.StatusCode.RESOURCE_EXHAUSTED: BusyError,
    grpc.StatusCode.DEADLINE_EXCEEDED: DeadlineError,
}

_JOB_FLAG = re.compile(
    r"(?<![\w-])--(collusion|stragglers|split|inner|scheme|table|modulus|precision|fields|bandwidth"
    r"|public|timeout)(?![\w-])(?: (\d+\b|must\b))?"
)
_FLAGS_WITH_VALUES = {
    "--allow-statistical": "allow_statistical=True",
    "--public a.": 'public="a".',
    "--split Kx1": "split=(K, 1)",
}


def in_keywords(message: str) -> str:
    """A coordinator's message, with keywords for the flags of a job. Servers' flags stay."""
    for flag, keyword in _FLAGS_WITH_VALUES.items():
        message = message.replace(flag, keyword)
    return _JOB_FLAG.sub(
        lambda flag: f"{flag[1]} must" if flag[2] == "must" else f"{flag[1]}={flag[2] or ''}",
        message,
    )


def shown(value: object) -> str:
    """For a message. Python's repr refuses an integer of thousands of digits."""
    try:
        return repr(value)
    except ValueError:
        return "a number that large"


def error_of(code: grpc.StatusCode, message: str) -> Error:
    return _ERROR_OF_CODE.get(code, Error)(in_keywords(message) or code.name)
