"""Runs code on each engine that this machine has."""

import os
from contextlib import contextmanager
from unittest import mock

import pytest

from sgsym.runtime.engines.choice import chosen, usable


def require_native():
    if len(usable()) == 1:
        (pytest.fail if os.environ.get("SGSYM_REQUIRE_TOOLS") else pytest.skip)(
            "the native engine is not built"
        )


@contextmanager
def running_on(name):
    chosen.cache_clear()
    try:
        with mock.patch.dict(os.environ, SGSYM_ENGINE=name):
            yield
    finally:
        chosen.cache_clear()


def on_every_engine(function, *arguments, **options):
    """Yields each engine's name and result, so that a costly reference serves them all."""
    for name in usable():
        with running_on(name):
            result = function(*arguments, **options)
        yield name, result


@pytest.fixture(params=list(usable()))
def engine(request):
    with running_on(request.param):
        yield request.param
