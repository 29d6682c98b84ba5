"""A log of `label: value` or `label=value` pairs, as a microcontroller prints them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from stdiff_ros.offline.reading.tables import cells
from stdiff_ros.offline.reading.tables.labels import UNIT
from stdiff_ros.offline.reading.tables.table import Row, Table
from stdiff_ros.offline.reading.tables.text import TextFile

_CLOCK = r"(?:\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d:\d\d(?:\.\d+)?Z?"
_LINE_STAMP = re.compile(
    rf"\[?({_CLOCK})(?:\]| ->|:)?\s+|(?:\[\S+\] )?\[ ?[A-Za-z]+\] \[(\d+\.\d+)\](?: \[\S+\])?: "
)
"""From a serial monitor, or from a ROS logger."""
_STAMP_LABEL = "log time"
_NUMBER = (
    r"(?P<number>[-+]?\.?\d[\d.,]*(?:[eE][-+]?\d+)?)(?<!,)"
    rf"(?:(?! [avwn] ) ?(?P<unit>(?i:{UNIT}))(?!\s*[:=]))?"
)
_END = r'[\])]?(?:[\s,;|"}]+|$)'
_PAIR = re.compile(
    r"""[\s>{"']*(?P<label>(?!\d)[\w\[(][^:=,;|\t"']{0,80}?)["']?\s*[:=]\s*["\[(]?"""
    rf'(?:{_NUMBER}|(?P<other>{_CLOCK}|[^\s:=,;|"}}]+)){_END}'
)
_FURTHER_VALUE = re.compile(_NUMBER + _END)
_LEAST_SHARE = 0.1
"""A kind of line that is rarer than this, beside the commonest, is a stray."""


def read_log(file: TextFile) -> Table | None:
    """None if the first lines are not mostly such pairs."""
    parsed = [_pairs(line) for line in file.head]
    kinds = Counter(tuple(pairs) for pairs in parsed if pairs)
    least = max(2, _LEAST_SHARE * max(kinds.values(), default=0))
    usual = [kind for kind, count in kinds.items() if count >= least]
    others = [line for line, pairs in zip(file.head, parsed, strict=True) if not pairs]
    if sum(kinds[kind] for kind in usual) <= sum(any(map(str.isdigit, line)) for line in others):
        return None
    units = {k: unit for pairs in parsed if tuple(pairs) in usual for k, (_, unit) in pairs.items()}

    def rows(lines: Iterable[str]) -> Iterator[Row]:
        """A sample may take several lines. It ends where one of its labels comes again."""
        sample: dict[str, str] = {}
        start = 0
        for number, line in enumerate(lines, 1):
            if tuple(pairs := _pairs(line)) in usual:
                if pairs.keys() & sample.keys() - {_STAMP_LABEL}:
                    yield start, [sample.pop(label, "") for label in units]
                start = start if sample else number
                sample |= {label: value for label, (value, _) in pairs.items()}
            elif line.strip():
                yield number, []
        yield start, [sample.get(label, "") for label in units]

    head = [row for _, row in rows(file.head) if row]
    return Table(list(units), head, lambda: rows(file.lines()), dict(enumerate(units.values())))


def _pairs(line: str) -> dict[str, tuple[str, str]]:
    """Each label's value and unit. Empty unless the whole line is pairs, with a number among them.
    `ticks: 14 9` gives the labels `ticks` and `ticks 2`."""
    line = cells.tidy(line)
    stamp = _LINE_STAMP.match(line)
    at, pairs, further = stamp.end() if stamp else 0, {}, False
    seen: Counter[str] = Counter()
    while match := _PAIR.match(line, at) or (_FURTHER_VALUE.match(line, at) if seen else None):
        if match.re is _PAIR:
            label = match["label"].strip()
        at, further = match.end(), further or match.re is not _PAIR
        seen[label] += 1
        unique = label if seen[label] == 1 else f"{label} {seen[label]}"
        pairs[unique] = match["number"] or match["other"], match["unit"] or ""
    is_tagged_row = further and len(seen) == 1 and not stamp  # As `DATA: 0.01 1.5` is.
    if at < len(line) or is_tagged_row or not any(cells.is_number(v) for v, _ in pairs.values()):
        return {}
    return pairs | {_STAMP_LABEL: (stamp[1] or stamp[2], "")} if stamp else pairs
