"""Finds the folders that ship with sgsym, in a wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def shipped_folder(name: str) -> Path:
    """The folder "templates", "generated" or "tables"."""
    return _PACKAGE / name if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent / name
