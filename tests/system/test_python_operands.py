"""What a Python user may pass as a factor, in single jobs and with holds."""

import collections.abc
import ctypes
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from harness import Lab, integers

import sdmm
from sdmm._errors import in_keywords

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
ODD = 2**53 + 1


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        Lab(tmp_path_factory.mktemp("pool")) as lab,
        sdmm.Client(lab.coordinator(lab.workers(3)).address) as connected,
    ):
        yield connected


class OnlyDlpack:
    def __init__(self, array, type_code=None):
        self.array, self.type_code = array, type_code

    def __dlpack_device__(self):
        return self.array.__dlpack_device__()

    def __dlpack__(self, **_):
        capsule = self.array.__dlpack__()
        if self.type_code:
            pointer_of = ctypes.pythonapi.PyCapsule_GetPointer
            pointer_of.restype, pointer_of.argtypes = ctypes.c_void_p, [ctypes.py_object]
            address = pointer_of(capsule, b"dltensor")
            ctypes.c_uint8.from_address(address + 20).value = self.type_code
        return capsule


class LazilyNegated(OnlyDlpack):
    def resolve_neg(self):
        return OnlyDlpack(-self.array)


class Unreadable:
    def __array__(self, *_, **__):
        raise LookupError("of its library's own")


class Rows(collections.abc.Sequence):
    def __init__(self, *rows):
        self.rows = rows

    def __len__(self):
        return len(self.rows)

    def __getitem__(self, index):
        return self.rows[index]


class MaskedWhenRead:
    def __array__(self, *_, **__):
        return np.ma.array([1, 2], mask=[0, 1])


class ArrowColumn:
    """Arrow reads a null in a column of dictionary codes as one of the other entries."""

    null_count = 1

    def __array__(self, *_, **__):
        return np.array([3, 3])


def frame(**columns):
    return pd.DataFrame({name: pd.Series([x], dtype=kind) for name, (x, kind) in columns.items()})


PILLOW = np.array([[255, 0]], np.uint8).view(bool)


@pytest.mark.parametrize(
    "a, entries",
    [
        (PILLOW, [1, 0]),
        (list(PILLOW), [1, 0]),
        (pd.DataFrame(PILLOW), [1, 0]),
        (frame(x=(ODD, "uint64"), y=(-1, "int64")), [ODD, -1]),
        (frame(x=(ODD, "UInt64"), y=(-1, "Int8")), [ODD, -1]),
        (frame(x=(ODD, "category"), y=(2**70, object)), [ODD, 2**70]),
        (frame(x=(ODD, "Int64"), y=(True, "boolean")), [ODD, 1]),
        (frame(x=(0.5, float), y=(True, bool)), [0.5, 1]),
        (frame(x=(0.5, float), y=(True, bool)).to_numpy(), [0.5, 1]),
        (frame(x=(0.5, "Float32"), y=(3, "Sparse[int]")), [0.5, 3]),
        (collections.deque([[2**63 + 1, -1]]), [2**63 + 1, -1]),
        (Rows(Rows(2**63 + 1, -1)), [2**63 + 1, -1]),
        (pd.DataFrame([[ODD, 0]], dtype="Sparse[uint64]"), [ODD, 0]),
        ([np.ma.array([1, 2])], [1, 2]),
        ([[np.array(ODD, np.uint64), np.array(-1)]], [ODD, -1]),
        ([OnlyDlpack(np.array([ODD, 2]))], [ODD, 2]),
        (LazilyNegated(np.array([[1, 2]])), [-1, -2]),
        (OnlyDlpack(np.array([[ODD, 2]])), [ODD, 2]),
        (OnlyDlpack(np.array([[0x3FC0, 0xC020]], np.uint16), type_code=4), [1.5, -2.5]),
        (OnlyDlpack(np.array([[255, 0]], np.uint8), type_code=6), [1, 0]),
        (OnlyDlpack(np.array([[0x7E, 0x81]], np.uint8), type_code=10), [448, -(2**-9)]),
        (OnlyDlpack(np.array([[0x7B, 0xBE]], np.uint8), type_code=12), [57344, -1.5]),
        (scipy.sparse.coo_matrix(([1, ODD], ([0, 0], [1, 1]))), [0, ODD + 1]),
        (scipy.sparse.lil_array([[True, False]]), [1, 0]),
    ],
)
def test_entries_arrive_unchanged(client, a, entries):
    identity = np.eye(2, dtype=int)
    assert client.matmul(a, identity).tolist() == [entries]
    with client.hold(a) as held:
        assert (held @ identity).tolist() == [entries]
    with client.hold(identity) as held:
        assert held.__rmatmul__(a).tolist() == [entries]


@pytest.mark.parametrize(
    "a, phrase",
    [
        ([np.ma.array([1, 2], mask=[0, 1])], "masked"),
        ([([1, np.ma.masked],)], "masked"),
        (Rows(np.ma.array([1, 2], mask=[0, 1])), "masked"),
        (MaskedWhenRead(), "masked"),
        (frame(x=(None, "Int64"), y=(1, int)), "missing"),
        (pd.array([True, None]), "missing"),
        (ArrowColumn(), "missing"),
        (frame(x=(1, "datetime64[ns]"), y=(1, int)), "datetime64"),
        (frame(x=("1", "string"), y=(1, int)), "such as a str"),
        ([pd.Series([1, None], dtype="Int64")], "missing"),
        ([np.ones(2), np.ones(3)], "different lengths"),
        ([np.ones(2, "m8[ns]"), np.ones(2, object)], "timedelta64"),
        (Unreadable(), "cannot be read"),
        ({"x": 1}, "type dict"),
        (scipy.sparse.coo_matrix((10**6, 10**6)), "8,000,000,000,000 bytes"),
        ([[0.5, 10**400]], "too large for a float"),
        (OnlyDlpack(np.ones((1, 2), np.uint8), type_code=99), "cannot be read"),
        (scipy.sparse.eye(2, dtype=complex), "complex128"),
        (np.ones((3, 2, 2)), "do not broadcast"),
    ],
)
def test_refusals(client, a, phrase):
    with pytest.raises(sdmm.InputError, match=phrase):
        client.matmul(a, np.ones((2, 2, 1)))


def test_a_list_of_frames_is_exact_and_one_that_holds_itself_is_refused(client):
    assert client.matmul([frame(x=(ODD, "uint64"), y=(-1, "int64"))], [1, 0]).tolist() == [[ODD]]
    for endless in ([], [np.ones(1)]):
        endless += [endless, endless]
        with pytest.raises(sdmm.InputError, match="dimensions"):
            client.matmul(endless, [1])


def test_nan_is_a_label(client):
    a, b = pd.Series([1, 10], [np.nan, 1]), pd.Series([2, 3], [1, np.nan])
    assert client.matmul(a, b) == a @ b == 23


def test_large_labels_of_different_types_are_told_apart(client):
    a = pd.Series([1, 10], pd.Index([ODD - 1, ODD], "int64"))
    assert client.matmul(a, pd.Series([2, 3], pd.Index([ODD, ODD - 1], "uint64"))) == 23


def test_labels_are_aligned(client):
    a = pd.DataFrame(integers(3, 3), index=list("pqr"), columns=list("xyz"))
    right, left = pd.Series({"y": 2, "z": 5, "x": 3}), pd.Series({"r": 1, "p": 7, "q": 4})
    with client.hold(a) as held:
        for ours, theirs in [
            (client.matmul(a, right), a @ right),
            (client.matmul(left, a), left @ a),
            (client.matmul(a, a.T.iloc[[1, 2, 0]]), a @ a.T),
            (held @ right, a @ right),
            (held.T @ left, a.T @ left),
            (held.__rmatmul__(a.T.iloc[:, [1, 2, 0]]), a.T @ a),
        ]:
            assert type(ours) is np.ndarray
            np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize("labels", [["y", "w"], ["x", "x"], [0, 1]])
def test_other_labels_go_by_position_with_a_warning(client, labels):
    a, b = pd.DataFrame({"x": [1], "y": [10]}), pd.Series([2, 3], labels)
    with client.hold(a) as held, pytest.warns(RuntimeWarning, match="by position") as caught:
        assert client.matmul(a, b).tolist() == (held @ b).tolist() == [32]
    assert [warning.filename for warning in caught] == [__file__] * 2


def test_a_sparse_matrix_is_never_dense_as_a_whole(client):
    rows = np.arange(0, 1500, 7)
    a = scipy.sparse.csc_matrix((rows + 1, (rows, rows[::-1])), (1500, 1500))
    b = integers(1500, 1)
    tracemalloc.start()
    product = client.matmul(a, b)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(product, a @ b)
    assert peak < 8 * 1500**2 / 2


@pytest.mark.parametrize(
    "left, right, jobs",
    [
        ((2, 3), (4, 5, 3, 2), 1),
        ((4, 5, 2, 3), (3, 2), 1),
        ((3,), (4, 3, 2), 1),
        ((4, 2, 3), (3,), 1),
        ((1, 4, 2, 3), (5, 1, 3, 2), 1),
        ((1, 2, 4, 2, 3), (5, 2, 1, 3, 6), 2),
        ((0, 2, 3), (0, 3, 2), 1),
        ((2, 3), (0, 3, 2), 1),
        ((2, 2, 0), (2, 0, 3), 2),
    ],
)
def test_stacks_broadcast_as_in_numpy(client, left, right, jobs):
    a, b = (np.random.default_rng(0).integers(-99, 99, shape) for shape in (left, right))
    seen = []
    products = [client.matmul(a, b, on_progress=seen.append)]
    assert len({step.job_id for step in seen}) == jobs
    assert [step.fraction for step in seen] == sorted(step.fraction for step in seen)
    if a.ndim == 2:
        with client.hold(a) as held:
            products.append(held @ b)
    if b.ndim == 2:
        with client.hold(b) as held:
            products.append(a @ held)
    for product in products:
        assert (product.shape, product.dtype) == ((a @ b).shape, np.int64)
        np.testing.assert_array_equal(product, a @ b)


@pytest.mark.parametrize("modulus, last, dtype", [(2**64, 2, np.uint64), (None, -2, object)])
def test_the_products_of_a_stack_join_exactly(client, modulus, last, dtype):
    product = client.matmul([[[2**62 + 1]], [[1]]], [[[2]], [[last]]], modulus=modulus)
    assert (product.tolist(), product.dtype) == ([[[2**63 + 2]], [[last]]], dtype)


@pytest.mark.parametrize("keyword", ["modulus", "collusion", "timeout"])
def test_a_keyword_too_long_to_print_is_refused_by_name(client, keyword):
    with pytest.raises(sdmm.InputError, match=keyword):
        client.matmul([1], [1], **{keyword: 10**5000})


def test_messages_name_keywords(client):
    with pytest.raises(sdmm.PoolError, match="lower collusion="):
        client.matmul([[1]], [[1]], collusion=3)
    with pytest.warns(RuntimeWarning, match="^precision=4 limits.*Raise precision= for"):
        client.matmul([[0.1, 0.7]], [0.3, 0.9], precision=4)
    with client.hold([[1]], fields=1) as held, pytest.raises(sdmm.InputError, match="fields="):
        held @ [2**200]
    assert (
        in_keywords("pass --allow-statistical, or --split Kx1. Raise its --memory-limit.")
        == "pass allow_statistical=True, or split=(K, 1). Raise its --memory-limit."
    )
