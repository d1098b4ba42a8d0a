"""Starts and saves pictures, through the optional matplotlib and without a display."""

from pathlib import Path
from typing import TYPE_CHECKING

from sgsym.core.errors import ParameterError
from sgsym.core.extras import import_extra
from sgsym.io.atomic import atomic_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_picture_path(path: Path) -> None:
    """Called before any long work, so that a plot cannot fail after it."""
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise ParameterError("plot", f"plot: end the name {path.name!r} in .png, .svg, .pdf or .jpg")
    if not path.parent.is_dir():
        raise ParameterError("plot", f"plot: the folder {str(path.parent)!r} does not exist; create it first")
    import_extra("matplotlib.figure", extra="plot", purpose="a plot")


def new_figure(width: float, height: float) -> "Figure":
    module = import_extra("matplotlib.figure", extra="plot", purpose="a plot")
    figure: Figure = module.Figure(figsize=(width, height), dpi=110, layout="constrained")
    return figure


def literal_label(text: str) -> str:
    """A user's text as a label: matplotlib would read dollar signs as mathematics."""
    return text.replace("$", r"\$")


def save_figure(figure: "Figure", path: Path) -> None:
    check_picture_path(path)
    with atomic_file(path) as stream:
        figure.savefig(stream, format=path.suffix[1:].lower())
