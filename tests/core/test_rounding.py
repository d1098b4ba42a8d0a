"""Rounding to integers, against the decimal module and against plain search."""

from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

from sgsym.core.rounding import nearest_in_range, nearest_on_circle

QUARTERS = range(-80, 81)


def test_ties_go_away_from_zero_and_then_saturate():
    for quarters in QUARTERS:
        nearest = int((Decimal(quarters) / 4).to_integral_value(ROUND_HALF_UP))
        assert nearest_in_range(Fraction(quarters, 4), -8, 7) == sorted([-8, nearest, 7])[1]


def test_on_a_circle_the_nearest_place_is_taken_and_ties_go_upwards():
    for quarters in QUARTERS:
        (place,) = (n for n in range(-3, 4) if (4 * n - quarters) % 28 in (27, 0, 1, 2))
        assert nearest_on_circle(Fraction(quarters, 4), -3, 3) == place
