"""Writes files whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` if the block ends without an error."""
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    if path.exists() and not path.is_file():
        # A pipe or a device must be written to, not replaced.
        with path.open("wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".sgsym-{secrets.token_hex(6)}.tmp")
    try:
        with scratch.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        if error.filename in (None, str(scratch)):
            error.filename, error.filename2 = str(path), None
        raise
    finally:
        if scratch.exists():
            scratch.unlink()


def write_files(files: Mapping[Path, str]) -> None:
    """Writes text files as UTF-8, making their folders. None is replaced until all are written."""
    with ExitStack() as stack:
        for path, text in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            stream = stack.enter_context(atomic_file(path))
            stream.write(text.encode())
            stream.flush()
