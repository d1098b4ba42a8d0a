import sys

import numpy as np
import pytest
import scipy.ndimage
import scipy.signal

from sgsym import savgol_filter_nd
from tests.verify.running.subjects import failure, passed


def surface(window=(5, 5), degree=3, deriv=(0, 0)):
    """The weights of the fit, by least squares in floating point; `deriv` has entries up to 1."""
    rows, columns = (grid.ravel() for grid in np.indices(window) - np.array(window)[:, None, None] // 2)
    terms = [(a, b) for a in range(degree + 1) for b in range(degree + 1 - a)]
    design = np.array([rows**a * columns**b for a, b in terms], float).T
    return np.linalg.pinv(design)[terms.index(deriv)].reshape(window)


@pytest.mark.parametrize(
    ("mode", "edges"),
    [("reflect", "symmetric"), ("mirror", "mirror"), ("wrap", "wrap"), ("constant", "constant")],
)
def test_borders(mode, edges):
    weights = surface((5, 7), 3, (0, 1))
    verdict = passed(
        lambda x: scipy.ndimage.correlate(x, weights, mode=mode), (5, 7), 3, (0, 1), max_length=2000
    )
    assert (verdict["edges"], verdict["window"]) == (edges, [5, 7])


def test_signatures():
    assert passed(savgol_filter_nd, (5, 5), 3, (1, 0), "filter")["edges"] == "fit"
    assert passed(savgol_filter_nd, (3, 4), (2, 1), signature="filter", edges="nearest", max_length=999)["ok"]
    assert passed(surface, (5, 5), 3, (1, 0), "coeffs-dot")["edges"] == "valid"
    assert "sign" in failure(surface, (5, 5), 3, (1, 0), "coeffs")


def two_passes(x):
    return scipy.signal.savgol_filter(scipy.signal.savgol_filter(x, 5, 2, axis=0), 5, 2, axis=1)


def test_causes():
    def report(subject, *fit):
        return failure(subject, (5, 5), *fit, max_length=999)

    assert "two passes: these are two passes in one dimension" in report(two_passes, 2)
    assert passed(two_passes, (5, 5), (2, 2), max_length=999)["edges"] == "fit"
    assert "along axis 1 only" in report(lambda x: scipy.signal.savgol_filter(x, 5, 2), 2)
    assert "reverse order on axis 0" in report(lambda x: scipy.ndimage.correlate(x, surface())[::-1], 3)
    assert "swapped axes" in report(lambda x: scipy.ndimage.correlate(x, surface(deriv=(0, 1))), 3, (1, 0))
    assert "border are zero" in report(lambda x: np.pad(scipy.signal.correlate(x, surface(), "valid"), 2), 3)
    assert "the weight at i = -2,-2" in report(
        lambda x: scipy.ndimage.correlate(x, surface() + np.eye(25)[0].reshape(5, 5) / 175), 3
    )


MEAN = """
import sys
x = [list(map(float, line.split())) for line in sys.stdin]
for r in range(len(x) - 2):
    print(*(sum(sum(row[c : c + 3]) for row in x[r : r + 3]) / 9 for c in range(len(x[0]) - 2)))
"""


def test_the_command_line_tells_an_image_from_a_sweep(cli, tmp_path):
    (tmp_path / "mean.py").write_text(MEAN)

    def windows(kind, subject, *flags):
        outcome = cli("verify", kind, subject, *flags, "--degree", 1, "--max-length", 999, "--format", "json")
        assert outcome.status == 0, outcome
        return [verdict["window"] for verdict in outcome.json()["filters"]]

    assert windows("command", f"{sys.executable} -S {tmp_path / 'mean.py'}", "--window", "3,3") == [[3, 3]]
    assert windows("python", "sgsym:savgol_filter_nd", "--window", "3x5") == [[3, 5]]
    assert windows("python", "sgsym:savgol_filter_nd", "--window", "3,5", "--deriv", "0,1") == [[3, 5]]
    assert windows("python", "sgsym:savgol_filter", "--window", "3,5") == [3, 5]
