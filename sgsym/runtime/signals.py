"""Forwards to `inputs.signals`."""

from sgsym.runtime.inputs.signals import *  # noqa: F403
