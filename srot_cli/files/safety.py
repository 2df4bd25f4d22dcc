"""Checks before the work, and writing that leaves either the old file or the whole new one."""

from __future__ import annotations

import contextlib
import os
import shutil
import sys
import threading
from collections.abc import Iterable, Iterator
from typing import BinaryIO, TypeGuard

from srot_cli.errors import FileError, UsageError, describe
from srot_cli.settings import FileName

#: The name that stands for stdin or stdout.
STREAM = "-"

_unfinished: set[str] = set()
_unfinished_lock = threading.Lock()


def is_file_name(value: object) -> TypeGuard[FileName]:
    return isinstance(value, str | os.PathLike)


def check_outputs(outputs: Iterable[FileName | None], inputs: Iterable[object]) -> None:
    """No output may be an input or another output, under any name, and only one input can be stdin."""
    names = [name for name in inputs if is_file_name(name)]
    if names.count(STREAM) > 1:
        raise UsageError("only one image can come from stdin (-)")
    taken = {identity(name): f"the input {name}" for name in names if name != STREAM}
    for output in outputs:
        if output is not None and output != STREAM:
            if (key := identity(output)) in taken:
                raise UsageError(f"{output}: would overwrite {taken[key]}")
            if os.path.isdir(output):
                raise FileError(output, "is a folder")
            taken[key] = f"the output {output}"


def identity(name: FileName) -> object:
    """The same for every name of one file."""
    try:
        status = os.stat(name)
    except OSError:
        return os.path.realpath(name)
    return status.st_dev, status.st_ino


def check_writable(name: FileName) -> None:
    if name == STREAM:
        if sys.stdout is None or sys.stdout.isatty():
            raise UsageError("-o - writes an image to stdout; redirect it to a file or a pipe")
    elif not _is_device(name):
        if not os.path.isdir(os.path.dirname(os.path.realpath(name))):
            raise FileError(name, f"the folder {os.path.dirname(name)} does not exist")
        with _explained(name), _temporary_beside(name), contextlib.suppress(FileNotFoundError):
            os.stat(name)  # finds a name that is too long, or a loop of links


def make_folder(name: FileName) -> None:
    if os.path.exists(name) and not os.path.isdir(name):
        raise FileError(name, "is a file, not a folder")
    with _explained(name):
        os.makedirs(name, exist_ok=True)
        with _temporary_beside(os.path.join(name, "probe")):
            pass


@contextlib.contextmanager
def replacing(name: FileName) -> Iterator[BinaryIO]:
    """A file that takes this name only once it is whole and on disk. A link is followed, and kept."""
    with _explained("stdout" if name == STREAM else name):
        if name == STREAM:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif _is_device(name):
            with open(name, "wb") as file:
                yield file
        else:
            with _temporary_beside(name) as file:
                with contextlib.suppress(OSError):
                    shutil.copymode(name, file.name)
                yield file
                file.flush()
                os.fsync(file.fileno())
                file.close()
                with _unfinished_lock:
                    os.replace(file.name, os.path.realpath(name))


def abandon_writing() -> None:
    """For a process about to exit: remove its unfinished files, and let it start no more."""
    _unfinished_lock.acquire()
    for path in _unfinished:
        with contextlib.suppress(OSError):
            os.unlink(path)


def _is_device(name: FileName) -> bool:
    return os.path.exists(name) and not os.path.isfile(name) and not os.path.isdir(name)


@contextlib.contextmanager
def _temporary_beside(name: FileName) -> Iterator[BinaryIO]:
    path = os.path.join(os.path.dirname(os.path.realpath(name)), f".srot-{os.urandom(6).hex()}.part")
    with _unfinished_lock:
        file = open(path, "xb")  # noqa: SIM115
        _unfinished.add(path)
    try:
        with file:
            yield file
    finally:
        with _unfinished_lock, contextlib.suppress(FileNotFoundError):
            _unfinished.discard(path)
            os.unlink(path)


@contextlib.contextmanager
def _explained(name: FileName) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FileError(name, f"cannot be written: {describe(error)}") from error
