import datetime as dt
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from sgsym import ParameterError, savgol_filter

Y = np.sin(np.arange(60)) * 2
X = np.arange(60) ** 1.1
DAYS = pd.date_range("2024", periods=60)
SPAN = {"window_length": None, "span": 6}


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        *(
            ({"breaks": bad}, "breaks")
            for bad in (5, [61], [-1], [2.5], [np.nan], ["a"], [[1], [2, 3]], [True])
        ),
        ({"breaks": [1000], "positions": X}, "breaks"),
        ({"breaks": [dt.date(2024, 1, 1)], "positions": X}, "breaks"),
        ({"breaks": [5], "mode": "valid"}, "breaks"),
        *(({"max_gap": bad}, "max_gap") for bad in (-1, 1.5, np.nan, "x", True, [1], dt.timedelta(1))),
        ({"max_gap": dt.timedelta(1), "positions": X}, "max_gap"),
        ({"max_gap": 1, "mode": "valid"}, "max_gap"),
        *((SPAN | {"span": bad}, "span") for bad in (0, -3, 1, 1e9, np.inf, "x", dt.timedelta(1))),
        ({"max_gap": 3, "positions": DAYS}, "max_gap"),
        ({"max_gap": 3, "positions": 100 * X}, "max_gap"),
        (SPAN | {"positions": DAYS}, "span"),
        (SPAN | {"positions": 100 * X}, "span"),
        ({"breaks": 1 * (Y > 1)}, "breaks"),
        ({"breaks": np.ma.array(Y > 1, mask=Y > 1.5)}, "breaks"),
        ({"breaks": ["2024-01-05T00:00+02:00"], "positions": DAYS}, "breaks"),
        ({"robust": "upper", "x": Y * 1j}, "robust"),
        ({"noisy_fills": "drop"}, "noisy_fills"),
        ({"span": 6}, "span"),
        ({"window_length": None}, "window_length"),
        (SPAN | {"weights": [1, 2, 1]}, "span"),
        (SPAN | {"positions": X, "offset": 1}, "span"),
        (SPAN | {"positions": X, "mode": "valid"}, "span"),
        *(({"robust": bad}, "robust") for bad in ("yes", 2, None, [True])),
        ({"robust": True, "offset": 2}, "robust"),
        *(({"period": bad}, "period") for bad in (0, -360, np.nan, "x", True)),
        ({"period": 1, "robust": "upper"}, "period"),
        ({"period": 1, "mode": "wrap"}, "period"),
        ({"period": 1, "x": Y * 1j}, "period"),
        *(({"workers": bad}, "workers") for bad in (0, -(10**6), 1.5, "2")),
    ],
)
def test_bad_values_get_one_line(arguments, name):
    with pytest.raises(ParameterError, match=name) as caught:
        savgol_filter(**({"x": Y, "window_length": 5, "polyorder": 2} | arguments))
    assert caught.value.parameter == name and "\n" not in str(caught.value)


@pytest.mark.parametrize("name", ["span", "max_gap", "period", "breaks"])
def test_a_unit_is_not_dropped(name, monkeypatch):
    class Quantity(np.ndarray):
        pass

    monkeypatch.setitem(sys.modules, "astropy.units", SimpleNamespace(Quantity=Quantity))
    value = np.array([9.0] if name == "breaks" else 9.0).view(Quantity)
    with pytest.raises(ParameterError, match=f"{name} has a unit"):
        savgol_filter(Y, None, 2, positions=X, **{"span": 8} | {name: value})
