"""Which engine runs, and what happens when the compiled one is missing or stale."""

import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import sgsym
from sgsym.emit.native import UNITS
from sgsym.runtime.engines.choice import usable
from tests.runtime.engines.switching import engine as engine
from tests.runtime.engines.switching import require_native, running_on


def test_the_variable_forces_an_engine(engine):
    assert sgsym.engine() == engine


@pytest.mark.parametrize("name", ["", "native"])
def test_the_widest_unit_that_the_processor_has_is_chosen(name):
    require_native()
    if not Path("/proc/cpuinfo").exists():
        pytest.skip("the processor's features are not listed")
    features = set(Path("/proc/cpuinfo").read_text().split())
    expected = [unit.name for unit in UNITS if features >= set(unit.features)]
    assert list(usable()) == [*expected, "numpy"]
    with running_on(name):
        assert sgsym.engine() == expected[0]


def test_an_unknown_name_is_refused():
    with running_on("sse9"), pytest.raises(sgsym.ParameterError, match=r"SGSYM_ENGINE must be one of.*sse9"):
        sgsym.savgol_filter([1, 2, 3], 3, 1)


@pytest.mark.parametrize(
    ("module", "reason"), [(None, "not built"), (SimpleNamespace(DIGEST="0"), "built from other sources")]
)
def test_a_missing_or_stale_build_is_never_called(module, reason, monkeypatch, request):
    monkeypatch.setitem(sys.modules, "sgsym.runtime.engines._compiled", module)
    usable.cache_clear()
    request.addfinalizer(usable.cache_clear)
    with running_on(""):
        assert sgsym.engine() == "numpy"
        assert sgsym.savgol_filter([1, 2, 6], 3, 1).tolist() == pytest.approx([0.5, 3, 5.5])
    with running_on("native"), pytest.raises(sgsym.ParameterError, match=reason):
        sgsym.engine()
