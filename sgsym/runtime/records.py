"""The base of the records that pass between the pipeline's stages."""

from dataclasses import dataclass, replace
from typing import Any, Self


@dataclass(slots=True)
class Record:
    """Used like a NamedTuple, and never changed in place. Making one of those would double a short call's cost."""

    def _replace(self, **changes: Any) -> Self:
        return replace(self, **changes)
