"""What tuning found, in words: for the terminal and for the parameter file."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping

from stdiff_ros.diagnostics.advice import list_drops
from stdiff_ros.offline.tuning.datasheet import AGEING, bound_at_a_fixed_rate
from stdiff_ros.offline.tuning.findings import IMPORTANT, Finding, findings
from stdiff_ros.offline.tuning.joint import Request, Tuned
from stdiff_ros.offline.tuning.paramtext import quoted
from stdiff_ros.offline.tuning.study import Study

COVERAGE = (
    "These values are evidence, not proof. They cover only motion like the recording's: harder "
    "acceleration, a higher speed or an impact can exceed them, and the bound then does not hold."
)
_WIDTH = 100
_ROOM = 520
"""Characters for findings, unless the important ones need more."""


def for_terminal(found: Study, advice: str, verbose: bool) -> Iterator[str]:
    yield from _table(found)
    request, left_out = found.request, found.left_out
    skipped: list[str] = []
    paragraphs = [
        f"{', '.join(name for name in left_out if left_out[name] == why)}: LEFT OUT. {why}"
        for why in dict.fromkeys(left_out.values())
    ]
    for finding, names in _grouped(found.joints, request).items():
        text = f"{', '.join(names)}: {finding.value}"
        fits = not skipped and len("".join([*paragraphs, text])) <= _ROOM
        if verbose or fits or finding in IMPORTANT:
            paragraphs.append(text)
        else:
            skipped.append(finding.name.lower())
    paragraphs += [advice] if advice else []
    if found.drops:
        paragraphs.append(f"Dropped, as the node would: {list_drops(found.drops)}.")
    paragraphs.append(_replay(found.contradictions, verbose))
    if verbose:
        paragraphs += [f"{name}: {' '.join(_facts(each))}" for name, each in found.joints.items()]
        paragraphs += [AGEING, f"{_margin(request)} {COVERAGE}"]
    else:
        more = f", on {', '.join(skipped)}" if skipped else ""
        paragraphs.append(f"L and N cover only motion like this. --verbose says more{more}.")
    for text in paragraphs:
        yield wrapped(text)


def parameter_file(source: str, found: Study) -> str:
    request = found.request
    header = [f"Written by `stdiff tune` from {quoted(source)}. {_margin(request)}", COVERAGE]
    header += [f"{quoted(name)} is left out. {why}" for name, why in found.left_out.items()]
    comments = {name: list(_details(joint, request)) for name, joint in found.joints.items()}
    if not found.draft.joints:
        return found.draft.render(header, next(iter(comments.values())), {})
    common = ["For joints that the recording lacks: the largest values below."]
    return found.draft.render(header, common, comments)


def _table(found: Study) -> Iterator[str]:
    rows = [["joint", "L", "N", "estimator", "bound", "N is due to"]]
    for name, joint in found.joints.items():
        settings, cause = joint.settings, joint.limits.cause
        if joint.eccentricity > joint.limits.noise:
            cause = "eccentricity"
        elif not (joint.moved or found.request.max_acceleration):
            cause = "placeholder"
        limits = f"{settings.max_acceleration:g}", f"{settings.noise_bound:g}"
        rows.append([name, *limits, settings.estimator, f"{joint.bound:.3g}", cause])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *numbers, cause in rows:
        cells = map(str.rjust, numbers, widths[1:])
        yield "  ".join([name.ljust(widths[0]), *cells, cause]).rstrip()


def _grouped(joints: Mapping[str, Tuned], request: Request) -> dict[Finding, list[str]]:
    """The joints of each finding, with their figures. The most important finding comes first."""
    about = defaultdict(list)
    for name, joint in joints.items():
        for finding, figures in findings(joint, request):
            about[finding].append((name, f" ({figures})" * bool(figures)))
    return {
        finding: [f"All joints{each[0][1]}"]
        if len(each) == len(joints) > 2 and len({figures for _, figures in each}) == 1
        else ["".join(pair) for pair in each]
        for finding in Finding
        if (each := about[finding])
    }


def _replay(contradictions: Mapping[str, int], verbose: bool) -> str:
    if not contradictions:
        return "A replay with these values gives no contradiction."
    counts = ", ".join(f"{count} for {name}" for name, count in contradictions.items())
    counts = counts if verbose or len(contradictions) == 1 else str(sum(contradictions.values()))
    return f"A replay with these values exits with 1, for alarms at contradictions: {counts}."


def _margin(request: Request) -> str:
    limits = "L is as given. N includes" if request.max_acceleration else "L and N include"
    return f"{limits} a margin of {request.margin:g} (--margin)."


def _details(joint: Tuned, request: Request) -> Iterator[str]:
    for finding, figures in findings(joint, request):
        yield finding.value + f" ({figures})" * bool(figures)
    yield from _facts(joint)


def _facts(joint: Tuned) -> Iterator[str]:
    """What needs no action."""
    if joint.resolution:
        yield f"The encoder step is {joint.resolution:.4g}."
    if step := joint.track.usual_step:
        yield (
            f"At {1 / step:.4g} Hz, expect an error bound of at most {joint.bound:.3g}, or "
            f"{bound_at_a_fixed_rate(joint.settings, step):.3g} at a fixed rate. Twice L can break "
            f"it with no alarm for {joint.unseen:.2g} s."
        )
    if errors := ", ".join(f"{name} {error:.2g}" for name, error in joint.trial.errors.items()):
        yield f"RMS error against a velocity with no lag: {errors}."
    if faults := [f"a {kind} of {size:.4g} at {time:.3f} s" for kind, time, size in joint.faults]:
        more = f", and {len(faults[3:])} more" if faults[3:] else ""
        yield f"It has {', '.join(faults[:3])}{more}."


def wrapped(text: str) -> str:
    return textwrap.fill(
        text, _WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
    )
