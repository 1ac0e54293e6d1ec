"""Writing an output whole or not at all, and showing progress on the way."""

import os
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from tqdm import tqdm

from ._errors import InputError

T = TypeVar("T")


@contextmanager
def atomic_output(path: Path, suffixes: Collection[str], *, force: bool) -> Iterator[Path]:
    """Give a scratch path that becomes `path` if the block ends without an error."""
    suffix = path.suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"{path}: cannot write this type; end the name in {' or '.join(suffixes)}")
    try:
        _check_replaceable(path, force)
        # A folder, so that the file in it gets the usual permissions.
        folder = tempfile.TemporaryDirectory(prefix=".sweepsim-", dir=path.parent)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write there ({error.strerror}); choose another place with -o"
        ) from None
    with folder:
        scratch = Path(folder.name, "output" + suffix).absolute()
        yield scratch
        with scratch.open("rb") as file:
            os.fsync(file.fileno())
        _check_replaceable(path, force)  # It may have appeared while we worked.
        scratch.replace(path)


def _check_replaceable(path: Path, force: bool) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: exists and is not a regular file; choose another name with -o")
    if os.path.lexists(path) and not force:
        raise InputError(f"{path}: already exists; add --force to replace it")


def progress(items: Collection[T], unit: str, *, show: bool, delay: float = 2) -> Iterator[T]:
    """`items`, with a bar on standard error once the work has taken `delay` seconds."""
    # A generator, so that no bar stands in front of an error that comes before the work.
    yield from tqdm(items, unit=unit, disable=not show, delay=delay, mininterval=0.5)
