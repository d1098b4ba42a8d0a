import numpy as np
import pytest

from sgsym import savgol_filter
from tests.oracle import fit_weights
from tests.verify.running.subjects import failure, fitted, padded, passed, taps, valid


@pytest.mark.parametrize("edges", ["fit", "mirror", "nearest", "wrap", "constant", "valid"])
@pytest.mark.parametrize(("window", "offset"), [(7, 0), (6, 0), (5, 2)])
def test_the_edge_rule_is_detected(edges, window, offset):
    def subject(x):
        return savgol_filter(x, window, 2, 1, offset=offset, mode=edges.replace("fit", "interp"))

    verdict = passed(subject, window, 2, 1, offset=offset)
    assert (verdict["edges"], verdict["digits"] > 15) == (edges, True)


def shrinking(x, deriv, both_sides=False, window=9, degree=2):
    y, half = np.pad(valid(x, window, degree, deriv), window // 2), window // 2
    for j in [*range(half), *range(len(x) - half, len(x))]:
        reach = min(j, len(x) - 1 - j) if both_sides else half
        start, stop = max(j - reach, 0), min(j + reach + 1, len(x))
        row = fit_weights(tuple(range(stop - start)), min(degree, stop - start - 1), deriv, j - start)
        y[j] = np.array(row, float) @ x[start:stop]
    return y


@pytest.mark.parametrize("deriv", [0, 1])
@pytest.mark.parametrize(
    ("edges", "subject"),
    [
        ("symmetric", lambda x, d: padded(x, "symmetric", deriv=d)),
        ("odd", lambda x, d: padded(x, "reflect", deriv=d, reflect_type="odd")),
        ("shrink", shrinking),
        ("shrink", lambda x, d: shrinking(x, d, both_sides=True)),
    ],
)
def test_less_common_rules_pass(edges, subject, deriv):
    assert passed(lambda x: subject(x, deriv), deriv=deriv)["edges"] == edges
    assert passed(lambda x: subject(x, deriv), deriv=deriv, edges=edges)["ok"]
    assert f"follow the rule {edges}, not fit" in failure(
        lambda x: subject(x, deriv), deriv=deriv, edges="fit"
    )


UNFILTERED = {
    "copy": lambda x: np.r_[x[:4], valid(x), x[-4:]],
    "zero": lambda x: np.pad(valid(x), 4),
    "nan": lambda x: np.pad(valid(x), 4, constant_values=np.nan),
    "repeat": lambda x: np.pad(valid(x), 4, "edge"),
}


@pytest.mark.parametrize("edges", UNFILTERED)
def test_unfiltered_ends_pass_only_as_declared(edges):
    subject = UNFILTERED[edges]
    assert f"declare it with --edges {edges}" in failure(subject)
    assert "the ends are not filtered" in passed(subject, edges=edges)["notes"][0]
    assert "the ends" in passed(subject, edges="valid")["not_tried"]
    assert "ends only" in failure(subject, edges="zero" if edges == "copy" else "copy")
    assert "ends only" in failure(fitted, edges=edges)


def test_copied_ends_are_not_taken_for_windows_that_shrink_until_they_fit_exactly():
    def subject(x):
        return np.r_[x[:2], valid(x, 5), x[-2:]]

    assert "--edges copy" in failure(subject, 5)
    assert passed(subject, 5, edges="shrink")["ok"]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda y: np.r_[-y[:4], y[4:]], "the first 4 outputs are negated; the last 4 follow fit"),
        (
            lambda y: np.r_[y[:-4], y[-4:] / 2],
            "the first 4 outputs follow fit; the last 4 are 0.5 times those of fit",
        ),
        (lambda y: np.r_[y[:-4], y[:-5:-1]], "the last 4 follow fit, in reverse order"),
        (lambda y: np.r_[y[:-4], [0] * 4], "the first 4 outputs follow fit; the last 4 are zero"),
        (lambda y: np.r_[y[:4] * (1 + 1e-9), y[4:]], "the first 4 outputs follow fit to 9."),
        (lambda y: np.r_[y[:4].clip(-999, 999), y[4:]], "follow fit on some signals only"),
    ],
)
def test_each_end_is_judged_apart_and_no_fault_is_waved_through(spoil, words):
    report = failure(lambda x: spoil(fitted(x, deriv=1)), deriv=1)
    assert "cause           ends only" in report and words in report and "--edges" not in report


def test_an_even_window_whose_ends_are_evaluated_at_the_samples():
    def subject(x):
        first, last = (
            [taps(6, 2, 0, at) @ part for at in ats]
            for part, ats in ((x[:6], range(3)), (x[-6:], range(3, 6)))
        )
        return np.r_[first, valid(x, 6)[1:], last]

    assert "the ends follow fit at offset -1/2, but the interior has offset 0" in failure(subject, 6)


def test_ignored_ends_never_enter_a_cause():
    def subject(x):
        return np.r_[np.abs(x[:4]) * 1e9, -valid(x), [np.nan] * 4]

    report = failure(subject, edges="valid")
    assert "sign: every weight is negated" in report and "end" not in report and "NaN" not in report


def test_the_ends_are_described_when_the_interior_is_wrong():
    def subject(x):
        return np.r_[fitted(x)[:4], np.correlate(x, -taps()), fitted(x)[-4:]]

    assert "edge rule       fit" in failure(subject)
