"""Forwards to `inputs.options`."""

from sgsym.runtime.inputs.options import *  # noqa: F403
