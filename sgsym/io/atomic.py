"""Writes files whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

_MOST_LINKS = 40  # as many as Linux follows


def _descriptor(path: Path) -> int | None:
    """The open file that a path such as /dev/stdout or /dev/fd/3 stands for."""
    folders = {os.path.realpath(folder) for folder in ("/dev/fd", "/proc/self/fd")}
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) in folders and path.exists():
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _inherit(scratch: Path, target: Path) -> bool:
    """Gives `scratch` the owner, group and mode of `target`. False if this user may not give it away."""
    old, new = target.stat(), scratch.stat()
    try:
        if (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
            os.chown(scratch, old.st_uid, old.st_gid)
    except OSError:
        return False
    finally:
        shutil.copymode(target, scratch)
    return True


@contextmanager
def _replacing(target: Path, scratch: Path) -> Iterator[BinaryIO]:
    try:
        with scratch.open("xb") as stream:
            # Before any data is written, so that a private file is never open to others.
            inherited = not target.exists() or _inherit(scratch, target)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if inherited or not os.access(target, os.W_OK):
            scratch.replace(target)
        else:
            # A colleague's file stays theirs only if the finished content is copied into it.
            shutil.copyfile(scratch, target)
    finally:
        if scratch.exists():
            scratch.unlink()


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path`, with its owner and mode, if the block ends without an error."""
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".sgsym-{secrets.token_hex(6)}.tmp")
    try:
        with ExitStack() as stack:
            if (descriptor := _descriptor(path)) is not None:
                # Opened anew, it would be emptied, though the shell may have opened it to append.
                yield stack.enter_context(os.fdopen(os.dup(descriptor), "wb"))
            elif path.exists() and not path.is_file():
                # A pipe or a device must be written to, not replaced.
                yield stack.enter_context(path.open("wb"))
            else:
                yield stack.enter_context(_replacing(target, scratch))
    except OSError as error:
        if error.filename in (None, str(scratch)):
            error.filename, error.filename2 = str(path), None
        raise


def write_files(files: Mapping[Path, str]) -> None:
    """Writes text files as UTF-8, making their folders. None is replaced until all are written."""
    with ExitStack() as stack:
        for path, text in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            stream = stack.enter_context(atomic_file(path))
            stream.write(text.encode())
            stream.flush()
