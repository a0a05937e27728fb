"""Keyword arguments to the JobOptions message. The coordinator checks the ranges."""

import operator
from decimal import Decimal
from typing import Any, Literal, TypedDict

from sdmm._errors import InputError, shown
from sdmm.v1.job_pb2 import JobOptions


class Options(TypedDict, total=False):
    """The job flags of `sdmm multiply`. One that is absent or None is the planner's choice."""

    collusion: int | None
    stragglers: int | None
    split: tuple[int, int] | None
    inner: int | None
    scheme: str | None
    table: str | None
    modulus: int | None
    precision: int | None
    fields: int | None
    allow_statistical: bool | None
    bandwidth: float | None
    public: Literal["a", "b"] | bool | None


_HINTS = {
    "split": ". Give (K, L), such as (5, 3).",
    "public": '. Give "a" or "b", for the factor that need not be hidden.',
}


def job_options(options: Options) -> JobOptions:
    message = JobOptions()
    for name, value in options.items():
        if name not in Options.__annotations__:
            raise InputError(f"{name} is not an option. Use {', '.join(Options.__annotations__)}.")
        if value is None:
            continue
        try:
            _set(message, name, value)
        except (TypeError, ValueError):
            raise InputError(f"{name} cannot be {shown(value)}{_HINTS.get(name, '')}") from None
    return message


def _decimal(number: int) -> str:
    """Unlike str, this works whatever limit Python has on the digits of an integer."""
    return str(Decimal(number))


def _set(message: JobOptions, name: str, value: Any) -> None:
    if name == "split":
        message.k, message.l = map(operator.index, value)
    elif name == "public":
        if value is not False and value not in ("a", "b"):
            raise ValueError(value)
        message.public_factor = value or ""
    elif name == "modulus":
        message.modulus = _decimal(operator.index(value))
    elif name in ("scheme", "table", "allow_statistical", "bandwidth"):
        setattr(message, name, value)
    else:
        setattr(message, name, operator.index(value))
