"""Ridge regression on scikit-learn's diabetes set, without showing a worker any patient.

The two products over all patients, X'X and X'y, go to the service. What is left is a system with
one equation for each feature, which is solved here.
"""

import argparse
import sys

import numpy as np
from sklearn.datasets import load_diabetes
from sklearn.linear_model import Ridge

import sdmm

ALPHA = 0.1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--coordinator", default="127.0.0.1:7000", metavar="HOST:PORT")
    parser.add_argument("--tls-dir", metavar="DIR")
    parser.add_argument("--collusion", type=int, default=2, metavar="T")
    flags = parser.parse_args()

    data = load_diabetes()
    # Centring leaves the intercept out of the penalty, as scikit-learn does.
    x, y = data.data - data.data.mean(axis=0), data.target - data.target.mean()
    try:
        with sdmm.Client(flags.coordinator, tls_dir=flags.tls_dir) as client:
            gram = client.gram(x, collusion=flags.collusion)
            moments, report = client.multiply(x.T, y, collusion=flags.collusion)
    except sdmm.Error as error:
        sys.exit(f"error: {error}")
    ours = np.linalg.solve(gram + ALPHA * np.eye(len(gram)), moments)

    theirs = Ridge(alpha=ALPHA).fit(data.data, data.target).coef_
    print(f"{'feature':8}{'sdmm':>18}{'scikit-learn':>18}")
    for name, left, right in zip(data.feature_names, ours, theirs, strict=True):
        print(f"{name:8}{left:18.10f}{right:18.10f}")
    print(f"largest relative difference: {np.max(np.abs(ours / theirs - 1)):.1e}")
    print(f"privacy {report.privacy} against {report.collusion} colluding workers")


if __name__ == "__main__":
    main()
