"""Well-formed calls, built from the proto files' description alone, for tests to spoil."""

import numpy as np

from sdmm.v1 import coordinator_pb2, matrix_pb2, worker_pb2

PRIME = 2**50 - 27


def pack(residues, modulus):
    bits = (modulus - 1).bit_length()
    stream = sum(int(residue) << (bits * i) for i, residue in enumerate(residues))
    return stream.to_bytes((bits * len(residues) + 7) // 8, "little")


def share_call(f, g, panel, modulus=PRIME):
    """The header, then one message for each panel of each share."""
    request = worker_pb2.MultiplySharesRequest
    shape = {"rows": f.shape[0], "inner": f.shape[1], "cols": g.shape[1], "panel": panel}
    messages, offset = [request(header={"modulus": modulus, **shape})], 0
    for start in range(0, f.shape[1], panel):
        for part in (g[start : start + panel], f[:, start : start + panel]):
            chunk = {"offset": offset, "count": part.size, "packed": pack(part.ravel(), modulus)}
            messages.append(request(chunks=[chunk]))
            offset += part.size
    return messages


def gram_share_call(g, panel, modulus=PRIME):
    """The header, then one message for each panel of g."""
    messages = share_call(g.T[:0], g, panel, modulus)
    messages[0].header.gram = True
    return [messages[0], *messages[1::2]]


def held_share_call(f, g, panel, modulus=PRIME):
    """The header, each panel of f, then g, and then g's transpose on the other side."""
    request = worker_pb2.MultiplySharesRequest

    def chunks(part, offset=0):
        return [{"offset": offset, "count": part.size, "packed": pack(part.ravel(), modulus)}]

    rows, cols = f.shape
    shape = {"rows": rows, "cols": cols, "panel": panel, "widest_factor": max(g.shape)}
    messages = [request(hold={"moduli": [modulus], **shape})]
    for start in range(0, cols, panel):
        messages.append(request(chunks=chunks(f[:, start : start + panel], start * rows)))
    for transposed, part in [(False, g), (True, g.T)]:
        factor = {"transposed": transposed, "cols": part.shape[1]}
        messages.append(request(factor=factor, chunks=chunks(part)))
    return messages


def header(matrix):
    kind = matrix_pb2.ElementType.Value(f"ELEMENT_TYPE_{matrix.dtype.name.upper()}")
    return {"type": kind, "rows": matrix.shape[0], "cols": matrix.shape[1]}


def hold_call(a, b, **options):
    """The header, A, then B, and then B's transpose on the other side."""
    request = coordinator_pb2.HoldRequest
    messages = [
        request(header={"a": header(a), "options": options}),
        request(a={"data": a.tobytes()}),
    ]
    for transposed, part in [(False, b), (True, b.T)]:
        messages.append(request(factor={"b": header(part), "transpose_a": transposed}))
        messages.append(request(b={"data": part.tobytes()}))
    return messages


def job_call(a, b, **options):
    """The header, then two chunks of each matrix."""
    request = coordinator_pb2.MultiplyRequest
    messages = [request(header={"a": header(a), "b": header(b), "options": options})]
    for name, matrix in {"a": a, "b": b}.items():
        data = np.ascontiguousarray(matrix).tobytes()
        for offset, part in [(0, data[:3]), (3, data[3:])]:
            messages.append(request(**{name: {"offset": offset, "data": part}}))
    return messages
