"""What the commands print. Users' text may be in it, so control characters are escaped here."""

from __future__ import annotations

import sys
from collections.abc import Iterable

from stdiff_ros.offline.printable import printable

_CONTINUATION = "\n  "


def say(*paragraphs: str) -> None:
    for text in paragraphs:
        print(_escaped(text))


def warn(text: str) -> None:
    complain(f"warning: {text}")


def warn_all(texts: Iterable[str]) -> None:
    for text in dict.fromkeys(texts):
        warn(text)


def complain(text: str) -> None:
    print(_escaped(text), file=sys.stderr)


def _escaped(text: str) -> str:
    """A paragraph may go on in indented lines, so only its own first words begin a line."""
    return _CONTINUATION.join(map(printable, text.split(_CONTINUATION)))
