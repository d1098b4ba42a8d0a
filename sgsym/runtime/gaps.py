"""Forwards to `stages.gaps`."""

from sgsym.runtime.stages.gaps import *  # noqa: F403
