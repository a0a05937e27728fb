from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class JobOptions(_message.Message):
    __slots__ = ["allow_statistical", "bandwidth", "collusion", "fields", "inner", "k", "l", "modulus", "precision", "public_factor", "scheme", "stragglers", "table"]
    ALLOW_STATISTICAL_FIELD_NUMBER: _ClassVar[int]
    BANDWIDTH_FIELD_NUMBER: _ClassVar[int]
    COLLUSION_FIELD_NUMBER: _ClassVar[int]
    FIELDS_FIELD_NUMBER: _ClassVar[int]
    INNER_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    L_FIELD_NUMBER: _ClassVar[int]
    MODULUS_FIELD_NUMBER: _ClassVar[int]
    PRECISION_FIELD_NUMBER: _ClassVar[int]
    PUBLIC_FACTOR_FIELD_NUMBER: _ClassVar[int]
    SCHEME_FIELD_NUMBER: _ClassVar[int]
    STRAGGLERS_FIELD_NUMBER: _ClassVar[int]
    TABLE_FIELD_NUMBER: _ClassVar[int]
    allow_statistical: bool
    bandwidth: float
    collusion: int
    fields: int
    inner: int
    k: int
    l: int
    modulus: str
    precision: int
    public_factor: str
    scheme: str
    stragglers: int
    table: str
    def __init__(self, collusion: _Optional[int] = ..., stragglers: _Optional[int] = ..., k: _Optional[int] = ..., l: _Optional[int] = ..., inner: _Optional[int] = ..., scheme: _Optional[str] = ..., table: _Optional[str] = ..., modulus: _Optional[str] = ..., precision: _Optional[int] = ..., fields: _Optional[int] = ..., allow_statistical: bool = ..., bandwidth: _Optional[float] = ..., public_factor: _Optional[str] = ...) -> None: ...

class JobReport(_message.Message):
    __slots__ = ["bytes_received", "bytes_sent", "collusion", "error_bound", "inner", "job_id", "k", "l", "label", "leak_bound", "limbs", "masks", "phases", "predicted", "primes", "privacy", "public_factor", "rounds", "scheme", "seconds", "stragglers", "threshold", "warnings", "workers"]
    BYTES_RECEIVED_FIELD_NUMBER: _ClassVar[int]
    BYTES_SENT_FIELD_NUMBER: _ClassVar[int]
    COLLUSION_FIELD_NUMBER: _ClassVar[int]
    ERROR_BOUND_FIELD_NUMBER: _ClassVar[int]
    INNER_FIELD_NUMBER: _ClassVar[int]
    JOB_ID_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    LEAK_BOUND_FIELD_NUMBER: _ClassVar[int]
    LIMBS_FIELD_NUMBER: _ClassVar[int]
    L_FIELD_NUMBER: _ClassVar[int]
    MASKS_FIELD_NUMBER: _ClassVar[int]
    PHASES_FIELD_NUMBER: _ClassVar[int]
    PREDICTED_FIELD_NUMBER: _ClassVar[int]
    PRIMES_FIELD_NUMBER: _ClassVar[int]
    PRIVACY_FIELD_NUMBER: _ClassVar[int]
    PUBLIC_FACTOR_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    SCHEME_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    STRAGGLERS_FIELD_NUMBER: _ClassVar[int]
    THRESHOLD_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    WORKERS_FIELD_NUMBER: _ClassVar[int]
    bytes_received: int
    bytes_sent: int
    collusion: int
    error_bound: float
    inner: int
    job_id: str
    k: int
    l: int
    label: str
    leak_bound: float
    limbs: int
    masks: int
    phases: _containers.RepeatedCompositeFieldContainer[Phase]
    predicted: Prediction
    primes: _containers.RepeatedScalarFieldContainer[int]
    privacy: str
    public_factor: str
    rounds: int
    scheme: str
    seconds: float
    stragglers: int
    threshold: int
    warnings: _containers.RepeatedScalarFieldContainer[str]
    workers: _containers.RepeatedCompositeFieldContainer[WorkerReport]
    def __init__(self, job_id: _Optional[str] = ..., scheme: _Optional[str] = ..., label: _Optional[str] = ..., k: _Optional[int] = ..., l: _Optional[int] = ..., inner: _Optional[int] = ..., collusion: _Optional[int] = ..., masks: _Optional[int] = ..., threshold: _Optional[int] = ..., stragglers: _Optional[int] = ..., privacy: _Optional[str] = ..., leak_bound: _Optional[float] = ..., primes: _Optional[_Iterable[int]] = ..., error_bound: _Optional[float] = ..., warnings: _Optional[_Iterable[str]] = ..., workers: _Optional[_Iterable[_Union[WorkerReport, _Mapping]]] = ..., rounds: _Optional[int] = ..., seconds: _Optional[float] = ..., phases: _Optional[_Iterable[_Union[Phase, _Mapping]]] = ..., bytes_sent: _Optional[int] = ..., bytes_received: _Optional[int] = ..., predicted: _Optional[_Union[Prediction, _Mapping]] = ..., public_factor: _Optional[str] = ..., limbs: _Optional[int] = ...) -> None: ...

class Phase(_message.Message):
    __slots__ = ["bytes", "name", "seconds"]
    BYTES_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    bytes: int
    name: str
    seconds: float
    def __init__(self, name: _Optional[str] = ..., seconds: _Optional[float] = ..., bytes: _Optional[int] = ...) -> None: ...

class PlanReport(_message.Message):
    __slots__ = ["collusion", "inner", "k", "l", "label", "local_is_cheaper", "masks", "predicted", "primes", "privacy", "public_factor", "runners_up", "scheme", "stragglers", "threshold", "workers"]
    COLLUSION_FIELD_NUMBER: _ClassVar[int]
    INNER_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    LOCAL_IS_CHEAPER_FIELD_NUMBER: _ClassVar[int]
    L_FIELD_NUMBER: _ClassVar[int]
    MASKS_FIELD_NUMBER: _ClassVar[int]
    PREDICTED_FIELD_NUMBER: _ClassVar[int]
    PRIMES_FIELD_NUMBER: _ClassVar[int]
    PRIVACY_FIELD_NUMBER: _ClassVar[int]
    PUBLIC_FACTOR_FIELD_NUMBER: _ClassVar[int]
    RUNNERS_UP_FIELD_NUMBER: _ClassVar[int]
    SCHEME_FIELD_NUMBER: _ClassVar[int]
    STRAGGLERS_FIELD_NUMBER: _ClassVar[int]
    THRESHOLD_FIELD_NUMBER: _ClassVar[int]
    WORKERS_FIELD_NUMBER: _ClassVar[int]
    collusion: int
    inner: int
    k: int
    l: int
    label: str
    local_is_cheaper: bool
    masks: int
    predicted: Prediction
    primes: _containers.RepeatedScalarFieldContainer[int]
    privacy: str
    public_factor: str
    runners_up: _containers.RepeatedCompositeFieldContainer[PlanReport]
    scheme: str
    stragglers: int
    threshold: int
    workers: int
    def __init__(self, scheme: _Optional[str] = ..., label: _Optional[str] = ..., k: _Optional[int] = ..., l: _Optional[int] = ..., inner: _Optional[int] = ..., collusion: _Optional[int] = ..., masks: _Optional[int] = ..., threshold: _Optional[int] = ..., stragglers: _Optional[int] = ..., workers: _Optional[int] = ..., privacy: _Optional[str] = ..., primes: _Optional[_Iterable[int]] = ..., predicted: _Optional[_Union[Prediction, _Mapping]] = ..., local_is_cheaper: bool = ..., runners_up: _Optional[_Iterable[_Union[PlanReport, _Mapping]]] = ..., public_factor: _Optional[str] = ...) -> None: ...

class Prediction(_message.Message):
    __slots__ = ["bytes_received", "bytes_sent", "coding_seconds", "coordinator_cpu_seconds", "cpu_seconds", "local_seconds", "rounds", "seconds", "transfer_seconds", "worker_seconds"]
    BYTES_RECEIVED_FIELD_NUMBER: _ClassVar[int]
    BYTES_SENT_FIELD_NUMBER: _ClassVar[int]
    CODING_SECONDS_FIELD_NUMBER: _ClassVar[int]
    COORDINATOR_CPU_SECONDS_FIELD_NUMBER: _ClassVar[int]
    CPU_SECONDS_FIELD_NUMBER: _ClassVar[int]
    LOCAL_SECONDS_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    TRANSFER_SECONDS_FIELD_NUMBER: _ClassVar[int]
    WORKER_SECONDS_FIELD_NUMBER: _ClassVar[int]
    bytes_received: int
    bytes_sent: int
    coding_seconds: float
    coordinator_cpu_seconds: float
    cpu_seconds: float
    local_seconds: float
    rounds: int
    seconds: float
    transfer_seconds: float
    worker_seconds: float
    def __init__(self, seconds: _Optional[float] = ..., coding_seconds: _Optional[float] = ..., transfer_seconds: _Optional[float] = ..., worker_seconds: _Optional[float] = ..., coordinator_cpu_seconds: _Optional[float] = ..., cpu_seconds: _Optional[float] = ..., bytes_sent: _Optional[int] = ..., bytes_received: _Optional[int] = ..., rounds: _Optional[int] = ..., local_seconds: _Optional[float] = ...) -> None: ...

class WorkerReport(_message.Message):
    __slots__ = ["address", "detail", "domain", "outcome"]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    DOMAIN_FIELD_NUMBER: _ClassVar[int]
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    address: str
    detail: str
    domain: str
    outcome: str
    def __init__(self, address: _Optional[str] = ..., outcome: _Optional[str] = ..., detail: _Optional[str] = ..., domain: _Optional[str] = ...) -> None: ...
