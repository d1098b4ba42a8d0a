"""What the reader of a format that is not plain text hands on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass
class Grid:
    """Cells as text, whose tables are still to be found. Row r is line r + 1, and numbers have a point."""

    rows: Iterable[Sequence[str]]


@dataclass
class Spectra:
    """A block of a spectroscopy file, which names its own x. `y` has one spectrum a row.

    `main` marks the block that the file was recorded for, among references and intermediate results.
    """

    title: str
    x_name: str
    x: NDArray[np.float64]
    names: list[str]
    y: NDArray[np.float64]
    notes: list[str] = field(default_factory=list)
    main: bool = False
