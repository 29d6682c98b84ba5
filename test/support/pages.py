"""Takes the code that a page of the docs shows, so that a test runs that very text."""

import re
import shlex

from support.reference import ROOT

_BLOCK = re.compile(r"^```\w+\n(.*?)^```", re.M | re.S)
_FILE_NAME = re.compile(r"(?:#|<!--) (\w+\.[\w.]+)(?: -->)?\n")


def text(page, heading):
    whole = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return whole.split(f"\n## {heading}\n")[1].split("\n## ")[0]


def save_files(page, heading, folder):
    """Write each block whose first line is a comment with a file's name."""
    for block in _BLOCK.findall(text(page, heading)):
        if named := _FILE_NAME.match(block):
            (folder / named[1]).write_text(block, encoding="utf-8")


def command(page, heading):
    """The words of the section's first block."""
    return shlex.split(_BLOCK.search(text(page, heading))[1].replace("\\\n", ""))
