"""Forwards to `stages.angles`."""

from sgsym.runtime.stages.angles import *  # noqa: F403
