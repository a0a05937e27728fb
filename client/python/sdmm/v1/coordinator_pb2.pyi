from sdmm.v1 import job_pb2 as _job_pb2
from sdmm.v1 import matrix_pb2 as _matrix_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class FactorHeader(_message.Message):
    __slots__ = ["b", "send_progress", "timeout_seconds", "transpose_a"]
    B_FIELD_NUMBER: _ClassVar[int]
    SEND_PROGRESS_FIELD_NUMBER: _ClassVar[int]
    TIMEOUT_SECONDS_FIELD_NUMBER: _ClassVar[int]
    TRANSPOSE_A_FIELD_NUMBER: _ClassVar[int]
    b: _matrix_pb2.MatrixHeader
    send_progress: bool
    timeout_seconds: float
    transpose_a: bool
    def __init__(self, b: _Optional[_Union[_matrix_pb2.MatrixHeader, _Mapping]] = ..., transpose_a: bool = ..., timeout_seconds: _Optional[float] = ..., send_progress: bool = ...) -> None: ...

class GetStatusRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class GetStatusResponse(_message.Message):
    __slots__ = ["held_bytes", "holds", "queued_jobs", "running_jobs", "version", "workers"]
    HELD_BYTES_FIELD_NUMBER: _ClassVar[int]
    HOLDS_FIELD_NUMBER: _ClassVar[int]
    QUEUED_JOBS_FIELD_NUMBER: _ClassVar[int]
    RUNNING_JOBS_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    WORKERS_FIELD_NUMBER: _ClassVar[int]
    held_bytes: int
    holds: int
    queued_jobs: int
    running_jobs: int
    version: str
    workers: _containers.RepeatedCompositeFieldContainer[WorkerStatus]
    def __init__(self, version: _Optional[str] = ..., running_jobs: _Optional[int] = ..., queued_jobs: _Optional[int] = ..., workers: _Optional[_Iterable[_Union[WorkerStatus, _Mapping]]] = ..., holds: _Optional[int] = ..., held_bytes: _Optional[int] = ...) -> None: ...

class HoldHeader(_message.Message):
    __slots__ = ["a", "options"]
    A_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    a: _matrix_pb2.MatrixHeader
    options: _job_pb2.JobOptions
    def __init__(self, a: _Optional[_Union[_matrix_pb2.MatrixHeader, _Mapping]] = ..., options: _Optional[_Union[_job_pb2.JobOptions, _Mapping]] = ...) -> None: ...

class HoldRequest(_message.Message):
    __slots__ = ["a", "b", "factor", "header"]
    A_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    FACTOR_FIELD_NUMBER: _ClassVar[int]
    HEADER_FIELD_NUMBER: _ClassVar[int]
    a: _matrix_pb2.MatrixChunk
    b: _matrix_pb2.MatrixChunk
    factor: FactorHeader
    header: HoldHeader
    def __init__(self, header: _Optional[_Union[HoldHeader, _Mapping]] = ..., a: _Optional[_Union[_matrix_pb2.MatrixChunk, _Mapping]] = ..., factor: _Optional[_Union[FactorHeader, _Mapping]] = ..., b: _Optional[_Union[_matrix_pb2.MatrixChunk, _Mapping]] = ...) -> None: ...

class HoldResponse(_message.Message):
    __slots__ = ["failure", "held", "product", "progress", "result"]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    HELD_FIELD_NUMBER: _ClassVar[int]
    PRODUCT_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    failure: ProductFailure
    held: _job_pb2.JobReport
    product: _matrix_pb2.MatrixChunk
    progress: Progress
    result: JobResult
    def __init__(self, progress: _Optional[_Union[Progress, _Mapping]] = ..., held: _Optional[_Union[_job_pb2.JobReport, _Mapping]] = ..., result: _Optional[_Union[JobResult, _Mapping]] = ..., product: _Optional[_Union[_matrix_pb2.MatrixChunk, _Mapping]] = ..., failure: _Optional[_Union[ProductFailure, _Mapping]] = ...) -> None: ...

class JobHeader(_message.Message):
    __slots__ = ["a", "b", "options"]
    A_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    a: _matrix_pb2.MatrixHeader
    b: _matrix_pb2.MatrixHeader
    options: _job_pb2.JobOptions
    def __init__(self, a: _Optional[_Union[_matrix_pb2.MatrixHeader, _Mapping]] = ..., b: _Optional[_Union[_matrix_pb2.MatrixHeader, _Mapping]] = ..., options: _Optional[_Union[_job_pb2.JobOptions, _Mapping]] = ...) -> None: ...

class JobResult(_message.Message):
    __slots__ = ["product", "report"]
    PRODUCT_FIELD_NUMBER: _ClassVar[int]
    REPORT_FIELD_NUMBER: _ClassVar[int]
    product: _matrix_pb2.MatrixHeader
    report: _job_pb2.JobReport
    def __init__(self, product: _Optional[_Union[_matrix_pb2.MatrixHeader, _Mapping]] = ..., report: _Optional[_Union[_job_pb2.JobReport, _Mapping]] = ...) -> None: ...

class MultiplyRequest(_message.Message):
    __slots__ = ["a", "b", "header"]
    A_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    HEADER_FIELD_NUMBER: _ClassVar[int]
    a: _matrix_pb2.MatrixChunk
    b: _matrix_pb2.MatrixChunk
    header: JobHeader
    def __init__(self, header: _Optional[_Union[JobHeader, _Mapping]] = ..., a: _Optional[_Union[_matrix_pb2.MatrixChunk, _Mapping]] = ..., b: _Optional[_Union[_matrix_pb2.MatrixChunk, _Mapping]] = ...) -> None: ...

class MultiplyResponse(_message.Message):
    __slots__ = ["product", "progress", "result"]
    PRODUCT_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    product: _matrix_pb2.MatrixChunk
    progress: Progress
    result: JobResult
    def __init__(self, progress: _Optional[_Union[Progress, _Mapping]] = ..., result: _Optional[_Union[JobResult, _Mapping]] = ..., product: _Optional[_Union[_matrix_pb2.MatrixChunk, _Mapping]] = ...) -> None: ...

class MultiplySmallRequest(_message.Message):
    __slots__ = ["a", "b", "options"]
    A_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    a: _matrix_pb2.SmallMatrix
    b: _matrix_pb2.SmallMatrix
    options: _job_pb2.JobOptions
    def __init__(self, a: _Optional[_Union[_matrix_pb2.SmallMatrix, _Mapping]] = ..., b: _Optional[_Union[_matrix_pb2.SmallMatrix, _Mapping]] = ..., options: _Optional[_Union[_job_pb2.JobOptions, _Mapping]] = ...) -> None: ...

class MultiplySmallResponse(_message.Message):
    __slots__ = ["product", "report"]
    PRODUCT_FIELD_NUMBER: _ClassVar[int]
    REPORT_FIELD_NUMBER: _ClassVar[int]
    product: _matrix_pb2.SmallMatrix
    report: _job_pb2.JobReport
    def __init__(self, product: _Optional[_Union[_matrix_pb2.SmallMatrix, _Mapping]] = ..., report: _Optional[_Union[_job_pb2.JobReport, _Mapping]] = ...) -> None: ...

class ProductFailure(_message.Message):
    __slots__ = ["code", "message"]
    CODE_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    code: int
    message: str
    def __init__(self, code: _Optional[int] = ..., message: _Optional[str] = ...) -> None: ...

class Progress(_message.Message):
    __slots__ = ["fraction", "job_id", "queued"]
    FRACTION_FIELD_NUMBER: _ClassVar[int]
    JOB_ID_FIELD_NUMBER: _ClassVar[int]
    QUEUED_FIELD_NUMBER: _ClassVar[int]
    fraction: float
    job_id: str
    queued: bool
    def __init__(self, job_id: _Optional[str] = ..., queued: bool = ..., fraction: _Optional[float] = ...) -> None: ...

class WorkerStatus(_message.Message):
    __slots__ = ["address", "detail", "domain", "health", "held_bytes", "holds", "identity", "kernel", "lateness", "memory_limit", "name", "rate", "threads"]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    DOMAIN_FIELD_NUMBER: _ClassVar[int]
    HEALTH_FIELD_NUMBER: _ClassVar[int]
    HELD_BYTES_FIELD_NUMBER: _ClassVar[int]
    HOLDS_FIELD_NUMBER: _ClassVar[int]
    IDENTITY_FIELD_NUMBER: _ClassVar[int]
    KERNEL_FIELD_NUMBER: _ClassVar[int]
    LATENESS_FIELD_NUMBER: _ClassVar[int]
    MEMORY_LIMIT_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    RATE_FIELD_NUMBER: _ClassVar[int]
    THREADS_FIELD_NUMBER: _ClassVar[int]
    address: str
    detail: str
    domain: str
    health: str
    held_bytes: int
    holds: int
    identity: str
    kernel: str
    lateness: float
    memory_limit: int
    name: str
    rate: float
    threads: int
    def __init__(self, name: _Optional[str] = ..., address: _Optional[str] = ..., identity: _Optional[str] = ..., domain: _Optional[str] = ..., health: _Optional[str] = ..., detail: _Optional[str] = ..., lateness: _Optional[float] = ..., kernel: _Optional[str] = ..., threads: _Optional[int] = ..., rate: _Optional[float] = ..., memory_limit: _Optional[int] = ..., holds: _Optional[int] = ..., held_bytes: _Optional[int] = ...) -> None: ...
