"""The data that the releases left in test/release."""

import json
from pathlib import Path

RELEASE = Path(__file__).parents[1] / "release"
RELEASES = ("9055ed3", "a6342cf", "9e2f59a", "6ba79bb")


def recorded(name):
    return json.loads((RELEASE / f"{name}.json").read_text(encoding="utf-8"))


def parameter_files():
    """(release, name) of each file that the release wrote or rightly accepted."""
    return [
        (release, name)
        for release in RELEASES
        for name, content in recorded(release).items()
        if isinstance(content, dict)
    ]
