"""What tuning found, in words: for the terminal and for the parameter file."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from stdiff_ros.config.parameters import split_key
from stdiff_ros.diagnostics.advice import list_drops
from stdiff_ros.diagnostics.verdict import CONTRADICTION
from stdiff_ros.offline.printable import printable
from stdiff_ros.offline.tuning.datasheet import AGEING, DataSheet, bound_at_a_fixed_rate
from stdiff_ros.offline.tuning.findings import IMPORTANT, Finding, findings
from stdiff_ros.offline.tuning.joint import Request, Tuned
from stdiff_ros.offline.tuning.paramtext import Draft, quoted, yaml_value
from stdiff_ros.offline.tuning.raising import stated
from stdiff_ros.offline.tuning.study import Study

COVERAGE = (
    "These values are evidence, not proof. They cover only motion like the recording's: harder "
    "acceleration, a higher speed or an impact can exceed them, and the bound then does not hold."
)
_WIDTH = 100
_MOST_FINDINGS = 4
"""Unless there are more important ones."""


def for_terminal(found: Study, advice: list[str], verbose: bool) -> Iterator[str]:
    yield from _table(found)
    request, left_out = found.task.request, found.left_out
    skipped: list[str] = []
    paragraphs = [
        f"{', '.join(name for name in left_out if left_out[name] == why)}: LEFT OUT. {why}"
        for why in dict.fromkeys(left_out.values())
    ]
    for finding, names in _grouped(found.joints).items():
        if verbose or len(paragraphs) < _MOST_FINDINGS or finding in IMPORTANT:
            paragraphs.append(f"{', '.join(names)}: {finding.value}")
        else:
            skipped.append(finding.name.lower())
    paragraphs += filter(None, advice)
    if found.drops:
        paragraphs.append(
            f"These samples were dropped, as the node would drop them: {list_drops(found.drops)}."
        )
    paragraphs += _replay(found, verbose)
    if verbose:
        paragraphs += [f"{name}: {' '.join(_facts(each))}" for name, each in found.joints.items()]
        paragraphs += [AGEING, f"{_margin(request)} {COVERAGE}"]
    else:
        more = f", on {', '.join(skipped)}" if skipped else ""
        paragraphs.append(
            "L (max_acceleration) and N (noise_bound) cover only motion like this. --verbose says "
            f"more{more}."
        )
    for text in paragraphs:
        yield wrapped(text)


def new_file(sources: Sequence[str], found: Study, draft: Draft) -> str:
    origin = f"Written by `stdiff tune` from {_listed(sources)}. {_margin(found.task.request)}"
    header = [origin, COVERAGE]
    header += [f"{quoted(name)} is left out. {why}" for name, why in found.left_out.items()]
    comments = {name: list(_details(joint)) for name, joint in found.joints.items()}
    if not draft.joints:
        return draft.render(header, next(iter(comments.values())), {})
    common = ["A joint that was not recorded gets these limits, which are the largest below."]
    return draft.render(header, common, comments)


def list_changes(found: Study) -> list[str]:
    """To the user's file, one a line."""
    old, lines = found.task.file or {}, []
    for key, value in found.changes.items():
        joint, name = split_key(key)
        before = old.get(key) if joint is None else stated(old, joint, name)
        was = "was not set" if before is None else f"was {yaml_value(before)}"
        lines.append(printable(f"{key}: {yaml_value(value)} ({was})"))
    return lines


def remark(sources: Sequence[str], found: Study) -> str:
    """The same as a comment for that file."""
    return (
        f"Changed by `stdiff tune` to cover {_listed(sources)}, so the comments above may be out "
        f"of date. {', '.join(list_changes(found))}."
    )


def reach(found: Study, target: float) -> Iterator[str]:
    """For each joint, what would narrow its bound to `target`."""
    reached = []
    for name, joint in found.joints.items():
        if not (joint.track.usual_step and (joint.moved or joint.request.max_acceleration)):
            yield f"{name}: --target-bound cannot apply, since its limits are placeholders."
        elif joint.bound <= target:
            reached.append(name)
        else:
            limit, noise = joint.settings.max_acceleration, joint.settings.noise_bound
            sheet = DataSheet(2 * noise, limit, 0.0, 0.0, 1 / joint.track.usual_step, 1.0)
            yield f"{name}: a bound of {target:g} takes {', or '.join(sheet.options(target))}."
    if reached:
        yield f"{', '.join(reached)}: the wanted bound, {target:g}, is reached."


def _listed(sources: Sequence[str]) -> str:
    return ", ".join(map(quoted, sources))


def _table(found: Study) -> Iterator[str]:
    rows = [["joint", "L", "N", "bound", "N comes from"]]
    for name, joint in found.joints.items():
        settings, cause = joint.settings, joint.limits.cause
        if joint.eccentricity > joint.limits.noise:
            cause = "an error in each turn"
        elif not (joint.moved or joint.request.max_acceleration):
            cause = "the readings; L is a placeholder"
        limits = f"{settings.max_acceleration:g}", f"{settings.noise_bound:g}"
        rows.append([printable(name), *limits, f"{joint.bound:.3g}", cause])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *numbers, cause in rows:
        cells = map(str.rjust, numbers, widths[1:])
        yield "  ".join([name.ljust(widths[0]), *cells, cause]).rstrip()


def _grouped(joints: Mapping[str, Tuned]) -> dict[Finding, list[str]]:
    """The joints of each finding, with their figures. The most important finding comes first."""
    about = defaultdict(list)
    for name, joint in joints.items():
        for finding, figures in findings(joint):
            about[finding].append((name, f" ({figures})" * bool(figures)))
    return {
        finding: [f"All joints{each[0][1]}"]
        if len(each) == len(joints) > 2 and len({figures for _, figures in each}) == 1
        else ["".join(pair) for pair in each]
        for finding in Finding
        if (each := about[finding])
    }


def _replay(found: Study, verbose: bool) -> Iterator[str]:
    """What `stdiff replay` will say of these recordings."""
    failures = dict.fromkeys(one for check in found.checks for one in check.verdict.failures)
    if not failures:
        yield "No sample contradicts these limits, so `stdiff replay` passes with them."
        return
    alarmed = {each.joint for each in failures if each.key == CONTRADICTION}
    counts = {name: sum(check.contradictions[name] for check in found.checks) for name in alarmed}
    text = "With these limits, `stdiff replay` exits with 1"
    if counts:
        each = ", ".join(f"{count} for {name}" for name, count in sorted(counts.items()))
        alarms = each if verbose or len(counts) == 1 else f"{sum(counts.values())} in all"
        text += f" for its alarms: {alarms}. Its --min-certified lets brief ones pass"
    yield f"{text}."
    yield from (str(each) for each in failures if each.key != CONTRADICTION)


def _margin(request: Request) -> str:
    limits = "L is as given. N includes" if request.max_acceleration else "L and N include"
    return f"{limits} a margin of {request.margin:g} (--margin)."


def _details(joint: Tuned) -> Iterator[str]:
    for finding, figures in findings(joint):
        yield finding.value + f" ({figures})" * bool(figures)
    yield from _facts(joint)


def _facts(joint: Tuned) -> Iterator[str]:
    """What needs no action."""
    if joint.resolution:
        yield f"The encoder step is {joint.resolution:.4g}."
    if step := joint.track.usual_step:
        yield (
            f"At {1 / step:.4g} Hz, expect an error bound of at most {joint.bound:.3g}, or "
            f"{bound_at_a_fixed_rate(joint.settings, step):.3g} at a fixed rate. If the "
            f"acceleration reaches twice L, the bound may be wrong for {joint.unseen:.2g} s "
            "before an alarm."
        )
    if error := joint.trial.error:
        yield f"Judged by the smoother, the node's velocity has an RMS error of {error:.2g}."
    if faults := [
        f"a {kind} of {size:.4g} at {time:.3f} s" for kind, time, size, _ in joint.faults
    ]:
        more = f", and {len(faults[3:])} more" if faults[3:] else ""
        yield f"It has {', '.join(faults[:3])}{more}."


def wrapped(text: str) -> str:
    return textwrap.fill(
        printable(text),
        _WIDTH,
        subsequent_indent="  ",
        break_on_hyphens=False,
        break_long_words=False,
    )
