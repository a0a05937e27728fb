"""Writes well-formed inputs for each fuzzer to start from: write_seeds.py FOLDER."""

import gzip
import io
import sys
from pathlib import Path

import numpy as np
from messages import gram_share_call, held_share_call, hold_call, job_call, share_call

A = np.array([[1, 2, 3], [4, 0, 1]])
TABLE = '{"a":[0,1],"b":[0,2],"c":[4],"d":[4],"cycle":0}'


def script(messages):
    return b"".join(bytes([m.ByteSize()]) + m.SerializeToString() for m in messages)


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def worker_seeds():
    calls = [share_call, held_share_call, lambda _f, *rest: gram_share_call(*rest)]
    return [script(c(A, A.T, panel, p)) for c in calls for panel in (1, 3) for p in (5, 2**50 - 27)]


def coordinator_seeds():
    options = [{}, {"collusion": 2, "stragglers": 1}, {"modulus": "257"}, {"table": TABLE}]
    options += [{"scheme": "gasp", "k": 2, "l": 2}, {"inner": 2}, {"precision": 9, "fields": 2}]
    types = ["int8", "uint64", "float16", "float64"]
    jobs = [script(job_call(A.astype(t), A.T.astype(t), **o)) for t in types for o in options]
    options = [{}, {"inner": 2, "public_factor": "a"}, {"modulus": "257"}, {"fields": 2}]
    holds = [script(hold_call(A.astype(t), A.T.astype(t), **o)) for t in types for o in options]
    return jobs + [b"\0" + hold for hold in holds]


def file_seeds():
    market = "%%MatrixMarket matrix "
    texts = ["1,2\n3,4\n", '"";"x";"y"\r\n"r";1,5;-2e3\r\n', "# note\n1 2\t99999999999999999999\n"]
    texts += [market + "array integer general\n2 1\n1\n2\n"]
    texts += [market + "coordinate real symmetric\n%\n2 2 2\n1 1 1.5D0\n2 1 3\n"]
    files = [npy(A), npy(A.T.astype(">f4")), npy(A[0] > 1), texts[1].encode("utf-16")]
    files += [text.encode() for text in texts]
    return [*files, gzip.compress(files[0], mtime=0)]


for name, seeds in [
    ("worker", worker_seeds),
    ("coordinator", coordinator_seeds),
    ("file", file_seeds),
]:
    folder = Path(sys.argv[1]) / f"{name}_fuzzer"
    folder.mkdir(parents=True, exist_ok=True)
    for index, seed in enumerate(seeds()):
        (folder / f"seed-{index}").write_bytes(seed)
