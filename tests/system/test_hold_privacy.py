"""Colluding servers record all that they get over the life of a hold, and pool it."""

import itertools

import numpy as np
import pytest
from harness import addresses, integers, wait_until

import sdmm

# Every block is SIDE x SIDE: far more entries than a coalition has shares and there are blocks.
SIDE = 9


def rank(matrices, prime):
    """Of the matrices as vectors, by elimination with Python's integers."""
    rows = [np.array(matrix, dtype=object).ravel() % prime for matrix in matrices]
    found = 0
    while rows:
        row = rows.pop()
        if pivots := np.flatnonzero(row).tolist():
            found += 1
            row = row * pow(int(row[pivots[0]]), -1, prime) % prime
            rows = [(other - other[pivots[0]] * row) % prime for other in rows]
    return found


def secrets_exposed(view, blocks, prime):
    """How many combinations of the shares have no mask left in them. 0 means a uniform view."""
    return len(view) + rank(blocks, prime) - rank([*view, *blocks], prime)


def distinct(shares):
    return list({share.tobytes(): share for share in shares}.values())


def view_of(machines):
    """All that these machines received, in any of their lives. A second copy tells nothing new."""
    lives = itertools.chain(*machines)
    return distinct(share for life in lives for factor in "ab" for share in life.shares_of(factor))


class Owner:
    """Multiplies on both sides, and remembers the blocks of everything that is secret."""

    def __init__(self, client, **options):
        self.a = integers(SIDE, 2 * SIDE)
        self.held = client.hold(self.a, inner=2, stragglers=0, **options)
        (self.prime,) = self.held.report.primes
        self.blocks = np.hsplit(self.a, 2)

    def multiply(self):
        seed = len(self.blocks)
        b, u = integers(2 * SIDE, SIDE, seed=seed), integers(SIDE, SIDE, seed=seed + 1)
        np.testing.assert_array_equal(self.held @ b, self.a @ b)
        np.testing.assert_array_equal(self.held.T @ u, self.a.T @ u)
        self.blocks += [*np.vsplit(b, 2), u]

    def exposed_to(self, machines):
        # The hold's first product has a factor of one column, which is all zeros.
        view = [share for share in view_of(machines) if share.shape == (SIDE, SIDE)]
        assert view
        return secrets_exposed(view, self.blocks, self.prime)


def test_every_pair_has_a_uniform_view_over_products_a_refill_and_a_replacement(lab):
    machines = [[lab.recorder()] for _ in range(8)]
    service = lab.coordinator([lives[0] for lives in machines])
    restarting, doomed, newcomer = machines[0], machines[1], machines[7]
    with sdmm.Client(service.address) as client:
        owner = Owner(client, collusion=2)
        owner.multiply()
        doomed[0].kill()
        owner.multiply()
        restarting[0].kill()
        restarting.append(lab.recorder(listen=restarting[0].address))
        wait_until(lambda: restarting[1].shares_of("a"))
        owner.multiply()

    # One set of masks served throughout, and each lost share came back as it was.
    for before, after in (doomed[0], newcomer[0]), restarting:
        np.testing.assert_array_equal(before.shares_of("a"), after.shares_of("a"))
    assert len(machines[2][0].shares_of("a")) == 1
    for coalition in itertools.combinations(machines, 2):
        assert owner.exposed_to(coalition) == 0
    # A third worker learns one combination from A and one from each of the six factors.
    assert owner.exposed_to(machines[2:5]) == 7


def test_a_domain_that_replaces_its_own_worker_still_has_a_uniform_view(lab):
    north, others = [lab.recorder(), lab.recorder()], [lab.recorder() for _ in range(4)]
    pool = f"north={north[0].address},{addresses(others)},north={north[1].address}"
    with sdmm.Client(lab.coordinator(pool).address) as client:
        owner = Owner(client)
        owner.multiply()
        north[0].kill()
        owner.multiply()
    assert north[1].shares_of("b")
    assert owner.exposed_to([north]) == 0


def test_the_same_attack_succeeds_when_a_querys_masks_are_reused(lab):
    workers = [lab.recorder() for _ in range(5)]
    with sdmm.Client(lab.coordinator(workers).address) as client:
        owner = Owner(client)
        owner.multiply()
        owner.multiply()
    first, second = owner.blocks[4], owner.blocks[7]
    _, _, honest_first, _, honest_second = workers[0].shares_of("b")
    assert secrets_exposed([honest_first, honest_second], owner.blocks, owner.prime) == 0

    # On this side a share is the factor plus its masks, so this is what reuse would have sent.
    careless_second = (honest_first.astype(object) - first + second) % owner.prime
    assert secrets_exposed([honest_first, careless_second], owner.blocks, owner.prime) == 1


@pytest.mark.parametrize("public", ["a", "b", "held"])
def test_a_public_factor_takes_t_plus_one_workers_and_the_other_stays_hidden(lab, public):
    workers = [lab.recorder() for _ in range(3)]
    a, b = integers(SIDE, SIDE), integers(SIDE, SIDE, seed=1)
    with sdmm.Client(lab.coordinator(workers).address) as client:
        with pytest.raises(sdmm.PoolError, match="at least 5"):
            client.matmul(a, b, collusion=2)
        if public == "held":
            product, report = client.hold(a, collusion=2, public=True).multiply(b)
        else:
            product, report = client.multiply(a, b, collusion=2, public=public)
    np.testing.assert_array_equal(product, a @ b)
    shown, hidden = ("b", "a") if public == "b" else ("a", "b")
    assert (report.public_factor, report.threshold, report.masks) == (shown, 3, 2)

    (prime,) = report.primes
    matrices = {"a": a, "b": b}
    np.testing.assert_array_equal(workers[0].shares_of(shown)[-1], matrices[shown] % prime)
    shares = [worker.shares_of(hidden)[-1] for worker in workers]
    for coalition in itertools.combinations(shares, 2):
        assert secrets_exposed(coalition, [a, b], prime) == 0
    assert secrets_exposed(shares, [a, b], prime) == 1
