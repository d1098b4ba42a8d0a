"""Forwards to `inputs.positions`."""

from sgsym.runtime.inputs.positions import *  # noqa: F403
