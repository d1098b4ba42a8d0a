"""Implementations with one known fault each."""

import re

import numpy as np
import pytest
import scipy.signal

from tests.verify.running.subjects import failure, fitted, padded, passed, taps, valid

MISPRINTED = np.array([-21, 14, 38, 54, 59, 54, 38, 14, -21]) / 231


def overwriting(x, order):
    for j in range(4, len(x) - 4)[::order]:
        x[j] = taps() @ x[j - 4 : j + 5]
    return x


FAULTS = [
    (lambda x: -fitted(x, deriv=1), 1, "sign: every weight is negated"),
    (lambda x: np.roll(padded(x, "wrap"), 1), 0, "shift: the output comes 1 sample(s) late"),
    (lambda x: np.convolve(x, taps())[: len(x)], 0, "shift: the output comes 4 sample(s) late; if that is meant, declare it with --delay 4"),
    (lambda x: np.correlate(x, taps(at=8)), 0, "shift: these are the weights of offset 4"),
    (lambda x: fitted(x, deriv=2) / 2, 2, "scale: the output is 0.5 times the right one (d! is left out)"),
    (lambda x: fitted(x) * 231 / 232, 0, "scale: the output is 0.99569 times"),
    (lambda x: fitted(x).astype(np.float32).astype(float), 0, "precision: the weights are right to 7."),
    (lambda x: fitted(x.astype(np.float32).astype(float)), 0, "precision: the weights are right, but"),
    (lambda x: np.correlate(x, taps().round(4)), 0, "precision: the weights are rounded to 4 decimals"),
    (lambda x: np.correlate(x, np.rint(taps() * 256) / 256), 0, "precision: the weights are rounded to Q8"),
    (lambda x: np.correlate(x, np.trunc(taps() * 2**15) / 2**15), 0, "precision: the weights are cut off at Q15"),
    (lambda x: np.clip(fitted(x), -32768, 32767), 0, "non-linear"),
    (lambda x: np.maximum(fitted(x), 0), 0, "non-linear"),
    (lambda x: np.where(np.abs(x).max() < 1e-30, 0, fitted(x)), 0, "non-linear"),
    (lambda x: overwriting(x, 1), 0, "feedback: it reads its own output in place of the earlier"),
    (lambda x: overwriting(x, -1), 0, "feedback: it reads its own output in place of the later"),
    (lambda x: fitted(x, degree=4), 0, "another degree: these are the weights of degree 4"),
    (lambda x: fitted(x, deriv=1), 2, "another derivative: these are the weights of deriv 1"),
    (lambda x: fitted(x, window=11), 0, "another window: these are the weights of window 11"),
    (lambda x: np.correlate(x, MISPRINTED), 0, "wrong entry: the weight at i = -2 is 0.164502, and should be 0.168831"),
    (lambda x: np.correlate(x, np.hamming(9) / np.hamming(9).sum()), 0, "wrong weights: the weights are those of no similar filter; the first power that is not reproduced is i^2"),
    (lambda x: scipy.signal.medfilt(x, 9), 0, "non-linear"),
    (lambda x: fitted(fitted(x)), 0, "wrong weights: the filter is applied twice"),
    (lambda x: fitted(x)[::-1], 0, "shift: the outputs come in reverse order"),
    (lambda x: fitted(x) + 0.25, 0, "offset: a constant is added to the outputs: 0.25"),
    (lambda x: fitted(x).round(6), 0, "precision: the outputs are rounded to 6 decimals"),
    (lambda x: np.trunc(fitted(x)), 0, "precision: the outputs are rounded to whole numbers"),
    (lambda x: fitted(np.minimum(x, 500), deriv=1), 1, "non-linear"),
    (lambda x: scipy.signal.lfilter([1], [1, -1 / 231], valid(x)), 0, "feedback: it reads its own output: each output holds 0.004329 times"),
    (lambda x: [np.roll(taps(), j) @ x[j : j + 9] for j in range(len(x) - 8)], 0, "wrong weights: the weights change along the signal"),
    (lambda x: np.r_[0, valid(x)[1:]], 0, "near the ends: of 600 samples, output(s) 4 are wrong"),
    (lambda x: valid(np.r_[x[:6] / 2, x[6:]]), 0, "near the ends: of 600 samples, output(s) 4 to 9 are wrong"),
    (lambda x: x, 0, "wrong weights: the outputs are the input"),
    (lambda x: 0 * x, 0, "wrong weights: every output is 0"),
    (lambda x: x * np.nan, 0, "not finite"),
    (lambda x: fitted(x)[1:], 0, "wrong length: 23 samples gave 22 outputs, not 15 or 23"),
    (lambda x: None, 0, "not numbers: it returned None"),
    (lambda x: "text", 0, "not numbers"),
    (lambda x: x[99], 0, "crash: it raised IndexError"),
]  # fmt: skip


@pytest.mark.parametrize(("subject", "deriv", "cause"), FAULTS, ids=[cause[:40] for *_, cause in FAULTS])
def test_the_cause_is_named(subject, deriv, cause):
    report = failure(subject, deriv=deriv)
    assert f"cause           {cause}" in report
    assert "ill-conditioned" not in report
    for found, expected in re.findall(
        r"(?:found|is|gives) (-?\d\S*?),? (?:expected|for|and should be) (\S+)", report
    ):
        assert float(found) != float(expected.rstrip(";"))


def least_squares_solver(window, degree):
    """SciPy's method up to 1.18, spelt out so that these tests outlive a fix there."""
    powers = np.arange(window // 2, -window // 2, -1.0) ** np.arange(degree + 1)[:, None]
    return np.linalg.lstsq(powers, np.eye(degree + 1)[0], rcond=None)[0]


def test_ill_conditioning_is_claimed_only_where_it_explains_the_error():
    assert re.search(
        "ill-conditioned .* drops [1-8] of its 9", failure(least_squares_solver, 201, 8, signature="coeffs")
    )
    assert "ill-conditioned" in failure(least_squares_solver, 41, 8, signature="coeffs")
    assert "Q4" not in failure(lambda *_: taps(201, 8) * 1e-30, 201, 8, signature="coeffs")
    assert "ill-conditioned" not in failure(least_squares_solver, 7, 2, signature="coeffs", tolerance=0)
    place = np.linspace(-1, 1, 201)
    for wrong in (taps(201, 8) + 0.01 * place**2, taps(201, 8).astype(np.float32).astype(float)):
        assert "ill-conditioned" not in failure(lambda *_, c=wrong: c, 201, 8, signature="coeffs")


def test_the_first_line_tells_lost_digits_from_garbage():
    def first_line(subject):
        return failure(subject).splitlines()[0]

    assert re.fullmatch(r"WRONG: .* \(11\.\d right digits\)", first_line(lambda x: valid(x) * (1 + 5e-12)))
    assert first_line(lambda x: -valid(x)).endswith("(no right digit)")
    assert re.search(
        r"\([78]\.\d right digits on mild data", first_line(lambda x: valid(x.astype(np.float32)))
    )


def test_numbers_that_differ_late_are_printed_apart():
    report = failure(lambda x: np.correlate(x, taps() + np.eye(9)[4] * 2e-6))
    assert "is 0.255413, and should be 0.255411" in report


def test_scipy_passes_where_it_is_right():
    assert passed(scipy.signal.savgol_filter, 7, 2, signature="filter")["digits"] > 14
    assert passed(scipy.signal.savgol_filter, 11, 3, 2, "filter", delta=0.1, edges="constant", cval=3)["ok"]
    assert passed(scipy.signal.savgol_coeffs, 9, 2, 1, "coeffs", offset=3)["edges"] == "valid"


def test_what_is_stated_is_held_to():
    assert passed(
        lambda x: fitted(x).astype(np.float32).astype(float), tolerance=1e-6, input_range=(-999, 999)
    )["ok"]
    assert passed(lambda x: fitted(x).astype(np.float32), type="float")["output_type"] == "float"
    assert "wrong length" in failure(valid, edges="mirror")


def fixed_point(x, bits=15, window=9, deriv=0):
    sums = np.correlate(x.astype(np.int64), np.rint(taps(window, 2, deriv) * 2**bits).astype(np.int64))
    return ((sums + 2 ** (bits - 1)) >> bits).clip(-32768, 32767).astype(np.int16)


def test_q15_taps_pass_with_their_worst_error():
    verdict = passed(lambda x: fixed_point(x, window=21), 21, type="int16")
    worst = np.abs(np.rint(taps(21) * 2**15) - taps(21) * 2**15).sum()
    assert verdict["taps"] == "Q15" and f"at most {worst / 2**15:.2g} * max|y|" in verdict["notes"][0]
    assert 1 < abs(verdict["worst"]["found"] - verdict["worst"]["expected"]) <= worst + 0.5
    assert "rounded to Q15" in failure(lambda x: fixed_point(x, window=21), 21, type="int16", tolerance=1)
    assert "rounded to Q10" in failure(lambda x: fixed_point(x, 10), type="int16")


def test_q15_taps_that_round_to_nothing_do_not_pass():
    assert "WRONG" in failure(lambda x: fixed_point(x, window=151, deriv=2), 151, 2, 2, type="int16")


def test_small_whole_outputs_are_not_over_interpreted():
    def report(spoil, deriv):
        def subject(x):
            return np.trunc(spoil(valid(x, 25, 2, deriv))).astype(np.int16)

        return failure(subject, 25, 2, deriv, type="int16", input_range=(0, 255))

    assert "offset: a constant is added" in report(lambda y: y + 7, 0)
    assert "too little" in report(lambda y: y * 1.15, 1)
    verdict = passed(
        lambda x: np.rint(valid(x, 25, 2, 2)).astype(np.int16), 25, 2, 2, type="int16", input_range=(0, 255)
    )
    assert "only gross faults can show" in verdict["notes"][0]


def test_outputs_below_one_unit_are_inconclusive():
    options = {"window": 51, "deriv": 2, "type": "int16", "input_range": (0, 63)}
    assert failure(lambda x: fixed_point(x, 30, 51, 2), **options).startswith("inconclusive")
    assert passed(lambda x: np.rint(valid(x, 51, 2, 2) * 256).astype(np.int16), scale=256, **options)["ok"]
