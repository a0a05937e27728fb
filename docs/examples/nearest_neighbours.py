"""Nearest-neighbour search among scikit-learn's handwritten digits.

The collection is shared once, and each query then costs one vector each way. The workers see
neither the collection nor the queries, nor which digit was nearest.
"""

import argparse

import numpy as np
from sklearn.datasets import load_digits
from sklearn.metrics import pairwise_distances_argmin

import sdmm

QUERIES = 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--coordinator", default="127.0.0.1:7000", metavar="HOST:PORT")
    parser.add_argument("--tls-dir", metavar="DIR")
    flags = parser.parse_args()

    images, labels = load_digits(return_X_y=True)
    queries, collection = images[:QUERIES], images[QUERIES:]
    # The nearest c to q has the least |c|^2 - 2 c.q, and only the second term needs the workers.
    lengths = np.sum(collection**2, axis=1)
    client = sdmm.Client(flags.coordinator, tls_dir=flags.tls_dir)
    with client, client.hold(collection) as held:
        nearest = np.array([np.argmin(lengths - 2 * (held @ query)) for query in queries])

    right = np.sum(labels[QUERIES:][nearest] == labels[:QUERIES])
    local = pairwise_distances_argmin(queries, collection)
    print(f"{right} of {QUERIES} queries have a nearest neighbour of their own digit")
    print(f"differing neighbours: {np.sum(nearest != local)} from scikit-learn's")


if __name__ == "__main__":
    main()
