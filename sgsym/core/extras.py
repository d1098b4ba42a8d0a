"""Optional dependencies, imported when a feature needs them."""

import importlib
from types import ModuleType

from sgsym.core.errors import MissingExtraError


def import_extra(module: str, *, extra: str, purpose: str, package: str = "") -> ModuleType:
    """`package` is the name to install, where that is not the module's."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = package or module.partition(".")[0]
        raise MissingExtraError(
            f"{purpose} needs {package}, from sgsym's optional extra '{extra}': run `pip install {package}`"
            f' (or `pip install ".[{extra}]"` in a clone of sgsym)'
        ) from error
