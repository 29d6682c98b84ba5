"""Reads the tables in the docs."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def section(title, page="reference.md"):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return text.split(f"\n## {title}\n")[1].split("\n## ")[0]


def rows(title, page="reference.md"):
    lines = [line for line in section(title, page).splitlines() if line.startswith("| `")]
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]


def names(title, page="reference.md"):
    """All that stands in backticks in the first column of the section's table."""
    return {name for row in rows(title, page) for name in re.findall("`(.*?)`", row[0])}
