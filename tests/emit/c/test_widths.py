"""No request is refused for the width of its sums, and the header says what that width costs."""

import random
import re
from itertools import product

import pytest

from sgsym import emit_c, kernel
from tests.emit.c.cases import BITS_24, case
from tests.emit.c.driver import check_cases

SAMPLES = [("int16", None), ("int32", BITS_24), ("int32", None)]
EVERYDAY = [
    request
    for request in product(range(5, 202, 2), range(2, 7), range(3), (0, 1), SAMPLES, (1, "1/1000", "1/833"))
    if request[1] < request[0]
]


def everyday(window, degree, deriv, causal, samples, delta, **more):
    ranged = {"input_range": samples[1]} if samples[1] else {}
    return case(
        kernel(window, degree, deriv, offset=causal * (window // 2)),
        samples[0],
        delta=delta,
        **ranged,
        **more,
    )


def test_everyday_requests_are_emitted(tmp_path):
    generator = random.Random(0)
    widest = EVERYDAY[-1]
    for window, degree, deriv, causal, (type, inputs), delta in [widest, *generator.sample(EVERYDAY, 20)]:
        k = kernel(window, degree, deriv, offset=causal * (window // 2))
        target = generator.choice(["generic", "cortex-m0", "cortex-m4", "rv32", "avr"])
        header = emit_c(k, type=type, input_range=inputs, delta=delta, target=target)["sg.h"]
        assert re.search(r"exact, .*Price .* sums of \d+ bits.* cycles .* bytes of flash", header, re.DOTALL)


def test_the_widest_are_exact_to_their_ends(tmp_path):
    # The scales keep the results from saturating, which would hide a wrong one.
    cases = [
        everyday(101, 6, 2, 1, SAMPLES[2], "1/833", scale="1/1000000"),
        everyday(15, 3, 2, 1, SAMPLES[1], "1/1000", scale="1/10007"),
        case(kernel(51, 4, weights="tricube"), "int32", scale="0.12345678901234567"),
    ]
    for one in cases:
        assert max(map(abs, one.exact(one.samples, "valid")[0])) < 2**31
    check_cases("host", cases, tmp_path)


def test_shorter_taps_stay_near_on_a_circle(tmp_path):
    options = {"period": 65535, "max_error": 8, "edges": "constant", "target": "avr", "derivs": (0, 4, 1)}
    check_cases("host", [case(kernel(15, 5, offset=1), "int32", **options)], tmp_path)
    assert float(re.search(r"MAX_ERROR_D0 (\S+)", (tmp_path / "f0.h").read_text())[1]) > 1


def test_narrow_ranges_at_the_edge_of_a_word_are_exact(tmp_path):
    lowest = (-(2**31), 3 - 2**31)
    check_cases("host", [case(kernel(2, 0), "int32", input_range=lowest)], tmp_path)
    assert "wrapped" in emit_c(kernel(3, 0), type="uint32", input_range=(0, 5), period=2**31 + 1)["sg.h"]


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        ("--deriv 2 --offset 7 --type int32 --delta 1/1000", "would saturate for most of the input range"),
        ("--type int16 --scale 3", "would saturate for most of the input range"),
        ("--deriv 1 --type uint16", "a negative derivative saturates to 0"),
        ("--deriv 1 --type uint16 --period 65536 --delta 1/1000", "a negative derivative saturates to 0"),
        ("--type int16", None),
        ("--deriv 1 --type int16 --input-range 0:99 --delta 1/1000", None),
        ("--type uint16 --period 65536", None),
    ],
)
def test_a_filter_that_mostly_saturates_is_written_with_a_warning(flags, warning, cli, tmp_path):
    outcome = cli("emit", "c", "--window", 15, "--degree", 3, *flags.split(), "--output", tmp_path)
    assert outcome.status == 0 and (warning in outcome.err if warning else "warning" not in outcome.err)
    assert ("Warning" in (tmp_path / "sg.h").read_text()) == bool(warning)
