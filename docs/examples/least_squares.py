"""Least squares on scikit-learn's diabetes set, by SciPy's lsqr on a held matrix.

The solver is unchanged. Each of its steps multiplies by the matrix and by its transpose, and the
workers see neither the patients nor any of the solver's vectors.
"""

import argparse

import numpy as np
from scipy.sparse.linalg import lsqr
from sklearn.datasets import load_diabetes

import sdmm


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--coordinator", default="127.0.0.1:7000", metavar="HOST:PORT")
    parser.add_argument("--tls-dir", metavar="DIR")
    flags = parser.parse_args()

    x, y = load_diabetes(return_X_y=True)
    with sdmm.Client(flags.coordinator, tls_dir=flags.tls_dir) as client, client.hold(x) as held:
        ours, _, steps, *_ = lsqr(held, y, atol=1e-14, btol=1e-14, iter_lim=100)

    local = np.linalg.lstsq(x, y, rcond=None)[0]
    print(f"coefficients after {steps} steps: {np.round(ours, 2)}")
    print(f"largest difference: {np.max(np.abs(ours - local)):.1e} from NumPy's lstsq")


if __name__ == "__main__":
    main()
