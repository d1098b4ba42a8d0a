"""Forwards to `stages.pieces`."""

from sgsym.runtime.stages.pieces import *  # noqa: F403
