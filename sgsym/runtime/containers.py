"""Forwards to `inputs.containers`."""

from sgsym.runtime.inputs.containers import *  # noqa: F403
