"""Forwards to `inputs.labels`."""

from sgsym.runtime.inputs.labels import *  # noqa: F403
