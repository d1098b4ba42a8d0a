"""Forwards to `stages.routes`."""

from sgsym.runtime.stages.routes import *  # noqa: F403
