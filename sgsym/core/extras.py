"""Optional dependencies, imported when a feature needs them."""

import importlib
from types import ModuleType

from sgsym.core.errors import MissingExtraError


def import_extra(module: str, *, extra: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingExtraError(
            f"{purpose} needs {package}, from sgsym's optional extra '{extra}': run `pip install {package}`"
            f' (or `pip install ".[{extra}]"` in a clone of sgsym)'
        ) from error
