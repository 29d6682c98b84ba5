"""Writing results so that nothing is lost: whole or not at all, and never over an input."""

from __future__ import annotations

import errno
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from stdiff_ros.errors import InputError


def unused_name(path: Path) -> Path:
    """`path`, or the first of `name-2`, `name-3`, ... that does not exist."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(name for name in numbered if not name.exists()) if path.exists() else path


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse, before any work is done, outputs that would cost the user a file."""
    taken = {path.resolve(): "an input" for path in inputs if path is not None}
    for output in filter(None, outputs):
        place = output.resolve()
        for other, role in taken.items():
            if place == other or (place.exists() and other.exists() and place.samefile(other)):
                raise InputError(f"{output} is {role} of this command. Choose another name.")
            if place.parent == other and (place.exists() or place.suffix == ".mcap"):
                raise InputError(f"{output} would be part of the input bag. Choose another folder.")
        if place.exists() and not place.is_file():
            raise InputError(f"{output} exists, and is not a plain file. Choose a file name.")
        if not place.parent.is_dir():
            raise InputError(f"the folder {output.parent} does not exist. Create it first.")
        taken[place] = "another output"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A name to write to, in a scratch folder. It replaces `path` if the block ends well."""
    place = path.resolve()
    try:
        scratch = tempfile.TemporaryDirectory(prefix=".stdiff-", dir=place.parent)
    except OSError as error:
        raise OSError(error.errno or errno.EIO, error.strerror, str(path)) from None
    with scratch as folder:
        draft = Path(folder, path.name)
        yield draft
        draft.replace(place)
