"""Forwards to `stages.fills`."""

from sgsym.runtime.passes import MAX_FILL_GAIN as MAX_FILL_GAIN
from sgsym.runtime.stages.fills import *  # noqa: F403
