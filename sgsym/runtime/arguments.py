"""Forwards to `inputs.arguments`."""

from sgsym.runtime.inputs.arguments import *  # noqa: F403
