"""Which columns of a table are positions, and which go with them."""

from __future__ import annotations

import csv
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import compress

from stdiff_ros.offline.reading.tables import cells
from stdiff_ros.offline.reading.tables.labels import (
    Content,
    computed,
    content_of,
    without_mute_unit,
    words,
)
from stdiff_ros.offline.reading.tables.row_names import taking_turns
from stdiff_ros.offline.reading.tables.table import JointColumns, Table, listing

_SYMBOLS = set("iknuvwt")
_PARTNERS = {"az": ("el", "alt"), "index": ("thumb", "middle"), "_v": ("_u", "_h")}
"""Endings that name an axis where their partner is present."""
_QUATERNION_PART = re.compile(
    r"(.*?)[\W_]*(?:[wxyz]|(?<![a-z])(q|orientation|rot\w*?)\W*_?\d)\W*", re.I
)
_POSITION_WORD = re.compile(r"position|pos|(?<![a-z])q(?![a-z])")
_VELOCITY_WORD = {"position": "velocity", "pos": "vel", "q": "qd"}
_PLOTJUGGLER = re.compile(r"/.*/([^/]+)/position", re.I)


def asked_positions(table: Table, asked: str, times: set[int]) -> list[int]:
    keys = [asked] if asked in table.labels else next(csv.reader([asked]), [])
    chosen = list(dict.fromkeys(table.find(key, "--columns") for key in keys))
    if times & set(chosen) or not chosen:
        raise table.refusal("--columns must name position columns, and not the time column.")
    if empty := _empty(table, chosen):
        raise table.refusal(f"{table.quoted(empty[0])} has no numbers. Correct --columns.")
    return chosen


def best_ranked(contents: dict[int, Content]) -> list[int]:
    """The columns of the best rank. Doubtful ones count only where no rate or effort is named."""
    has_others = _holding(contents, Content.RATE, Content.DRIVE, Content.QUATERNION)
    return (
        _holding(contents, Content.POSITION)
        or _holding(contents, Content.JOINT, Content.UNKNOWN)
        or _holding(contents, Content.TARGET)
        or ([] if has_others else _holding(contents, Content.DOUBTFUL))
    )


def _holding(contents: dict[int, Content], *wanted: Content) -> list[int]:
    return [column for column, content in contents.items() if content in wanted]


def find_positions(table: Table, contents: dict[int, Content], warnings: list[str]) -> list[int]:
    """Those of the best rank that have numbers, with a warning if the choice is in doubt."""
    chosen, doubtful = best_ranked(contents), _holding(contents, Content.DOUBTFUL)
    if empty := _empty(table, chosen):
        warnings.append(f"left out, for having no numbers: {table.quoted(*empty)}.")
    if not (chosen := sorted(set(chosen) - set(empty))):
        reason = f" {table.quoted(empty[0])} has no numbers." if empty else ""
        raise table.refusal(
            f"no columns are clearly positions. Choose them with --columns.{reason}"
        )
    doubtful += [c for c in _holding(contents, Content.RATE) if len(table.labels[c]) == 1]
    ranks, doubts = {contents[c] for c in chosen}, sorted(set(doubtful) - set(chosen))
    if ranks != {Content.POSITION} and (doubts or ranks != {Content.JOINT}):
        warnings.append(
            "no column is named as a measured position, so these are taken: "
            f"{table.quoted(*chosen)}."
            + (f" These are left out: {table.quoted(*doubts)}." if doubts else "")
            + " If that is wrong, give --columns."
        )
    if derived := list(compress(chosen, computed([table.labels[c] for c in chosen]))):
        warnings.append(
            "these columns are taken as positions, but their names suggest that they were computed "
            f"from one: {table.quoted(*derived)}. If so, name the true positions with --columns."
        )
    return chosen


def list_left_out(table: Table, contents: dict[int, Content], used: set[int]) -> str:
    """The other columns, each with the reason. Those most like positions come first."""
    left = [c for c in contents if c not in used and (table.labels[c] or table.sample(c))]
    left.sort(key=lambda column: list(Content).index(contents[column]))
    reasons = {c: contents[c].value if table.sample(c) else "empty" for c in left}
    return listing((f"{table.quoted(c)} ({reason})" for c, reason in reasons.items()), 8)


def judge_columns(table: Table, times: set[int]) -> dict[int, Content]:
    """What each column but the time holds: by its label, then by its neighbours and its cells."""
    if table.joints:
        return dict.fromkeys(table.joints, Content.POSITION)
    found = {c: content_of(table.with_unit(c)) for c in range(len(table.labels)) if c not in times}
    found |= _letters(table, found) | dict.fromkeys(_quaternions(table), Content.QUATERNION)
    for label in filter(None, map(str.lower, table.labels)):
        for end, partners in _PARTNERS.items():
            axes = (label.removesuffix(each) + end for each in partners if label.endswith(each))
            found |= {c: Content.UNKNOWN for axis in axes for c in table.named(axis)}
        found |= dict.fromkeys(table.named(f"d{label}") + table.named(f"d_{label}"), Content.RATE)
    for column, content in found.items():
        label, sample, numbers = table.labels[column], table.sample(column), table.numbers(column)
        # Numbers that are written oddly must not pass for text, or they would go unnoticed.
        numeric = re.compile(r"\d").search if content is Content.POSITION else cells.is_numeral
        may_count = (column == 0 and len(found) > 1) or label.lower() in ("i", "k", "n")
        counts = any(numbers == list(range(first, first + len(numbers))) for first in (0, 1))
        if 2 * len(list(filter(numeric, sample))) < len(sample) or any(map(cells.is_date, sample)):
            found[column] = Content.TEXT
        elif not label or (may_count and counts and content is not Content.POSITION):
            found[column] = Content.COUNT
    return {column: content for column, content in found.items() if column not in times}


def _letters(table: Table, found: dict[int, Content]) -> dict[int, Content]:
    """Letters are a machine's axes, as in S, L, U and s0, e0, w0, or symbols, as in x, v, a, u."""
    labels = {c: without_mute_unit(table.with_unit(c)).lower() for c in found}
    single = {c: label for c, label in labels.items() if re.fullmatch(r"[a-z]_?\d*", label)}
    letters = {label[0] for label in single.values()}
    others = letters - _SYMBOLS - ({"a"} if "v" in letters and "b" not in letters else set())
    # Beside x, y and z, a speed would never be negative.
    signed = "w" in letters or any(n < 0 for c in table.named("v") for n in table.numbers(c))
    has_speed = "v" in letters and "u" not in letters and not (signed and len(others) > 2)
    if len(others) > 1 and not has_speed:
        axes = _SYMBOLS if "u" in letters else _SYMBOLS - {"t"}
        return {c: Content.UNKNOWN for c, label in single.items() if label[0] in axes}
    if "v" in letters and letters - {"u", "v"}:
        rates = (c for c, label in single.items() if table.named(f"v{label[1:]}"))
        return {c: Content.RATE for c in rates if single[c][0] in "vwa"}
    # As in th1, th2, w1, w2. But in shoulder, elbow, w1, w2, no other column has their numbers.
    numbers = {label[-1:] for label in labels.values() if not re.fullmatch(r"w_?\d+", label)}
    wrists = {c: label for c, label in single.items() if re.fullmatch(r"w_?\d+", label)}
    paired = all(label[-1] in numbers for label in wrists.values())
    return {} if paired else dict.fromkeys(wrists, Content.UNKNOWN)


def _quaternions(table: Table) -> Iterator[int]:
    """q0 to q3, or rot_w to rot_z, may be joints. Not if their squares add up to 1 in every row."""
    groups: defaultdict[str, list[int]] = defaultdict(list)
    for column, label in enumerate(table.labels):
        if match := _QUATERNION_PART.fullmatch(label[-100:].lower()):
            groups[match[1] + (f" {match[2]} 0" if match[2] else "")].append(column)
    for stem, group in groups.items():
        rows = list(zip(*map(table.numbers, group), strict=False)) if len(group) == 4 else []
        named = "0" not in stem[-1:] and not {"q", "orientation"}.isdisjoint(words(stem))
        if rows and (named or all(abs(math.hypot(*row) - 1) < 0.0025 for row in rows)):
            yield from group


def _empty(table: Table, chosen: list[int]) -> list[int]:
    """Those with no number in the whole file."""
    empty = [column for column in chosen if not table.sample(column)]
    for _, row in table.rows():
        if not (empty := [c for c in empty if c >= len(row) or not cells.is_numeral(row[c])]):
            break
    return empty


def joint_columns(table: Table, positions: list[int], names: int | None) -> Iterator[JointColumns]:
    """`names` is the column that names each row's joint, in a long table."""
    labels = [table.labels[column] for column in positions]
    defaults = [match[1] if (match := _PLOTJUGGLER.fullmatch(each)) else each for each in labels]
    name_counts, label_counts = Counter(defaults), Counter(table.labels)
    for column, label, name in zip(positions, labels, defaults, strict=True):
        if name_counts[name] > 1 or not name:
            name = label if label_counts[label] == 1 and label else f"{label}_{column}"
        namers = [_sibling(table, label, "name")]
        if len(positions) == 1:
            namers += [_sibling(table, label, "joint"), *taking_turns(table, column)]
        namer = next((each for each in namers if each is not None and table.sample(each)), None)
        suffix = f"/{name}" if namer is None and len(positions) > 1 else ""
        namer = names if namer is None else namer
        velocity, effort = _sibling(table, label, None), _sibling(table, label, "effort")
        is_position = content_of(table.with_unit(column)) in (Content.POSITION, Content.JOINT)
        if velocity is None and len(positions) == 1 and is_position:
            velocity = next(iter(table.named("velocity")), None)
        yield table.joints.get(column) or JointColumns(
            column, name, namer, velocity, effort, suffix
        )


def _sibling(table: Table, label: str, word: str | None) -> int | None:
    """The column named like this one, but with `word` (None: velocity) for position."""
    wanted = _POSITION_WORD.sub(lambda match: word or _VELOCITY_WORD[match[0]], label.casefold())
    return next(iter(table.named(wanted)), None) if wanted != label.casefold() else None
