"""A log of `label: value` or `label=value` pairs, as a microcontroller prints them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from stdiff_ros.offline.reading import cells
from stdiff_ros.offline.reading.lines import TextFile
from stdiff_ros.offline.reading.rows import Row, TableText, check_column_count

_CLOCK = r"(?:\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d:\d\d(?:\.\d+)?Z?"
_MONITOR_STAMP = re.compile(rf"\[?({_CLOCK})(?:\]| ->|:)?\s+")
_ROS_LOG_STAMP = re.compile(r"(?:\[\S+\] )?\[ ?[A-Z]+\] \[(\d+\.\d+)\](?: \[\S+\])?: ")
_MONITOR_LABEL = "log time"
_UNIT = (
    r"(?:[mµμun]?s|secs?|rad|deg|degrees|°C?|[mc]?m|ticks|counts|steps|rpm|m?[AV]|Nm|Hz|%)"
    r"(?:/s(?:ec|\^?2)?)?"
)
_PAIR = re.compile(
    r"""[\s>{"']*(?P<label>(?!\d)[\w\[(][^:=,;|\t"']{0,80}?)["']?\s*[:=]\s*"?"""
    rf"(?:(?P<number>[-+]?\.?\d[\d.,]*(?:[eE][-+]?\d+)?)(?<!,)(?: ?(?P<unit>{_UNIT})(?!\s*[:=]))?"
    rf'|(?P<other>{_CLOCK}|[^\s:=,;|"}}]+))'
    r'(?:[\s,;|"}]+|$)'
)
_LEAST_SHARE = 0.1
"""A kind of line that is rarer than this, beside the commonest, is a stray."""


class _Pair(NamedTuple):
    label: str
    value: str
    unit: str


def read_log(file: TextFile, head: list[str]) -> TableText | None:
    """None if the first lines, `head`, are not mostly such pairs."""
    parsed = [_pairs(line) for line in head]
    kinds = Counter(_kind(pairs) for pairs in parsed if pairs)
    least = max(2, _LEAST_SHARE * max(kinds.values(), default=0))
    usual = [kind for kind, count in kinds.items() if count >= least]
    others = sum(
        cells.has_digit(line) for line, pairs in zip(head, parsed, strict=True) if not pairs
    )
    if sum(kinds[kind] for kind in usual) <= others:
        return None
    units = {pair.label: pair.unit for pairs in parsed if _kind(pairs) in usual for pair in pairs}
    check_column_count(len(units))
    labels = list(units)
    first = [row.cells for row in _rows(head, usual, labels) if row.cells]
    return TableText(
        labels, list(units.values()), first, lambda: _rows(file.lines(), usual, labels)
    )


def _kind(pairs: list[_Pair]) -> tuple[str, ...]:
    return tuple(pair.label for pair in pairs)


def _pairs(line: str) -> list[_Pair]:
    """Empty unless the whole line is pairs, with a number among them. Labels are made unique."""
    line = cells.tidy(line)
    stamp = _MONITOR_STAMP.match(line) or _ROS_LOG_STAMP.match(line)
    at, pairs = stamp.end() if stamp else 0, []
    seen: Counter[str] = Counter()
    while match := _PAIR.match(line, at):
        at, label = match.end(), match["label"].strip()
        seen[label] += 1
        label = label if seen[label] == 1 else f"{label} {seen[label]}"
        pairs.append(_Pair(label, match["number"] or match["other"], match["unit"] or ""))
    if at < len(line) or not any(cells.is_number(pair.value) for pair in pairs):
        return []
    return [*pairs, _Pair(_MONITOR_LABEL, stamp[1], "")] if stamp else pairs


def _rows(lines: Iterable[str], usual: list[tuple[str, ...]], labels: list[str]) -> Iterator[Row]:
    """A sample may take several lines. It ends where one of its labels comes again."""
    sample: dict[str, str] = {}
    start = 0
    for number, line in enumerate(lines, 1):
        pairs = _pairs(line)
        if _kind(pairs) not in usual:
            if line.strip():
                yield Row(number, [])
            continue
        if any(pair.label in sample for pair in pairs if pair.label != _MONITOR_LABEL):
            yield Row(start, [sample.get(label, "") for label in labels])
            sample = {}
        start = start if sample else number
        sample.update((pair.label, pair.value) for pair in pairs)
    if sample:
        yield Row(start, [sample.get(label, "") for label in labels])
