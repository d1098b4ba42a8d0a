"""Forwards to `inputs.times`."""

from sgsym.runtime.inputs.times import *  # noqa: F403
