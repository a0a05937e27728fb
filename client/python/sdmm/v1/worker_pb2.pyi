from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class DescribeRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class DescribeResponse(_message.Message):
    __slots__ = ["held_bytes", "hold_limit", "holds", "instance_id", "kernel", "memory_limit", "rate", "serves_gram", "threads", "version"]
    HELD_BYTES_FIELD_NUMBER: _ClassVar[int]
    HOLDS_FIELD_NUMBER: _ClassVar[int]
    HOLD_LIMIT_FIELD_NUMBER: _ClassVar[int]
    INSTANCE_ID_FIELD_NUMBER: _ClassVar[int]
    KERNEL_FIELD_NUMBER: _ClassVar[int]
    MEMORY_LIMIT_FIELD_NUMBER: _ClassVar[int]
    RATE_FIELD_NUMBER: _ClassVar[int]
    SERVES_GRAM_FIELD_NUMBER: _ClassVar[int]
    THREADS_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    held_bytes: int
    hold_limit: int
    holds: int
    instance_id: str
    kernel: str
    memory_limit: int
    rate: float
    serves_gram: bool
    threads: int
    version: str
    def __init__(self, instance_id: _Optional[str] = ..., version: _Optional[str] = ..., kernel: _Optional[str] = ..., threads: _Optional[int] = ..., rate: _Optional[float] = ..., memory_limit: _Optional[int] = ..., hold_limit: _Optional[int] = ..., holds: _Optional[int] = ..., held_bytes: _Optional[int] = ..., serves_gram: bool = ...) -> None: ...

class FactorShareHeader(_message.Message):
    __slots__ = ["cols", "transposed"]
    COLS_FIELD_NUMBER: _ClassVar[int]
    TRANSPOSED_FIELD_NUMBER: _ClassVar[int]
    cols: int
    transposed: bool
    def __init__(self, transposed: bool = ..., cols: _Optional[int] = ...) -> None: ...

class Greeting(_message.Message):
    __slots__ = ["instance_id"]
    INSTANCE_ID_FIELD_NUMBER: _ClassVar[int]
    instance_id: str
    def __init__(self, instance_id: _Optional[str] = ...) -> None: ...

class HeldShareHeader(_message.Message):
    __slots__ = ["cols", "heartbeat_seconds", "moduli", "panel", "rows", "widest_factor"]
    COLS_FIELD_NUMBER: _ClassVar[int]
    HEARTBEAT_SECONDS_FIELD_NUMBER: _ClassVar[int]
    MODULI_FIELD_NUMBER: _ClassVar[int]
    PANEL_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    WIDEST_FACTOR_FIELD_NUMBER: _ClassVar[int]
    cols: int
    heartbeat_seconds: float
    moduli: _containers.RepeatedScalarFieldContainer[int]
    panel: int
    rows: int
    widest_factor: int
    def __init__(self, moduli: _Optional[_Iterable[int]] = ..., rows: _Optional[int] = ..., cols: _Optional[int] = ..., panel: _Optional[int] = ..., widest_factor: _Optional[int] = ..., heartbeat_seconds: _Optional[float] = ...) -> None: ...

class MultiplySharesRequest(_message.Message):
    __slots__ = ["chunks", "factor", "header", "hold"]
    CHUNKS_FIELD_NUMBER: _ClassVar[int]
    FACTOR_FIELD_NUMBER: _ClassVar[int]
    HEADER_FIELD_NUMBER: _ClassVar[int]
    HOLD_FIELD_NUMBER: _ClassVar[int]
    chunks: _containers.RepeatedCompositeFieldContainer[ResidueChunk]
    factor: FactorShareHeader
    header: ShareHeader
    hold: HeldShareHeader
    def __init__(self, header: _Optional[_Union[ShareHeader, _Mapping]] = ..., chunks: _Optional[_Iterable[_Union[ResidueChunk, _Mapping]]] = ..., hold: _Optional[_Union[HeldShareHeader, _Mapping]] = ..., factor: _Optional[_Union[FactorShareHeader, _Mapping]] = ...) -> None: ...

class MultiplySharesResponse(_message.Message):
    __slots__ = ["chunk", "greeting", "stored"]
    CHUNK_FIELD_NUMBER: _ClassVar[int]
    GREETING_FIELD_NUMBER: _ClassVar[int]
    STORED_FIELD_NUMBER: _ClassVar[int]
    chunk: ResidueChunk
    greeting: Greeting
    stored: Stored
    def __init__(self, greeting: _Optional[_Union[Greeting, _Mapping]] = ..., chunk: _Optional[_Union[ResidueChunk, _Mapping]] = ..., stored: _Optional[_Union[Stored, _Mapping]] = ...) -> None: ...

class ResidueChunk(_message.Message):
    __slots__ = ["count", "offset", "packed"]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    PACKED_FIELD_NUMBER: _ClassVar[int]
    count: int
    offset: int
    packed: bytes
    def __init__(self, offset: _Optional[int] = ..., count: _Optional[int] = ..., packed: _Optional[bytes] = ...) -> None: ...

class ShareHeader(_message.Message):
    __slots__ = ["cols", "gram", "inner", "modulus", "panel", "rows"]
    COLS_FIELD_NUMBER: _ClassVar[int]
    GRAM_FIELD_NUMBER: _ClassVar[int]
    INNER_FIELD_NUMBER: _ClassVar[int]
    MODULUS_FIELD_NUMBER: _ClassVar[int]
    PANEL_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    cols: int
    gram: bool
    inner: int
    modulus: int
    panel: int
    rows: int
    def __init__(self, modulus: _Optional[int] = ..., rows: _Optional[int] = ..., inner: _Optional[int] = ..., cols: _Optional[int] = ..., panel: _Optional[int] = ..., gram: bool = ...) -> None: ...

class Stored(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...
