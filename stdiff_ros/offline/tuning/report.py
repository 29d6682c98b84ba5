"""What tuning found, in words: for the terminal and for the parameter file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from stdiff_ros.core.settings import ADAPTIVE, ESTIMATORS, SUPER_TWISTING
from stdiff_ros.diagnostics.advice import list_drops
from stdiff_ros.offline.tuning.causes import Cause, Diagnosis
from stdiff_ros.offline.tuning.choice import Request, Tuned
from stdiff_ros.offline.tuning.datasheet import AGEING
from stdiff_ros.offline.tuning.faults import Cleaned
from stdiff_ros.offline.tuning.paramtext import quoted
from stdiff_ros.offline.tuning.study import Advice, PeriodTrial, Study

COVERAGE = (
    "These values are evidence, not proof. They cover only motion like the recording's: harder "
    "acceleration, a higher speed or an impact can exceed them, and the bound then does not hold."
)
_BREAKS_TO_NAME = 3
_CRUISING = 10
"""A joint that covers this many times its noise has moved."""
_DOUBTFUL_LIMIT = 1.5
_MENDS = {
    Cause.REPEATS: "It repeats old readings. If the driver published only new ones",
    Cause.JITTER: "Its stamps jitter. If they were even, as stamps from the sensor's own clock are",
    Cause.DROPOUTS: "It has dropouts: brief, far-off readings. If the driver left those out",
}


def for_terminal(found: Study, request: Request, advice: Advice) -> Iterator[str]:
    joints, diagnoses = found.joints, advice.diagnoses
    yield from _table(joints, diagnoses)
    yield (f"{AGEING} The column `at a rate` takes that age as one step.")
    yield (
        "An acceleration of twice L can go unseen, and break the bound with no alarm, if it lasts "
        "under the time in `unseen`. So can a harder one that is briefer."
    )
    yield from _estimators(joints, request)
    if found.drops:
        yield f"Dropped, as the node would: {list_drops(found.drops)}."
    names: dict[str, list[str]] = {}
    for name, joint in joints.items():
        for note in (*_notes(joint, request), *_mends(joint, diagnoses.get(name))):
            names.setdefault(note, []).append(name)
    for name, reason in joints.left_out.items():
        names.setdefault(f"LEFT OUT, since it cannot be tuned. {reason}", []).append(name)
    yield from (f"{', '.join(about)}: {note}" for note, about in names.items())
    if advice.period_trial:
        yield _period_trial(advice.period_trial)
    yield _replay(found.contradictions)
    yield f"{_margin(request)} {COVERAGE}"


def parameter_file(source: str, found: Study, request: Request) -> str:
    header = [f"Written by `stdiff tune` from {quoted(source)}. {_margin(request)}", COVERAGE]
    header += [f"{quoted(name)} is left out. {why}" for name, why in found.joints.left_out.items()]
    comments = {
        name: [*_notes(joint, request), *_facts(joint)] for name, joint in found.joints.items()
    }
    if not found.draft.joints:
        return found.draft.render(header, next(iter(comments.values())), {})
    common = ["For joints that the recording lacks: the largest values below."]
    return found.draft.render(header, common, comments)


def _table(joints: Mapping[str, Tuned], diagnoses: Mapping[str, Diagnosis]) -> Iterator[str]:
    header = ["joint", "encoder step", "L", "N", "estimator", "bound", "at a rate", "unseen (s)"]
    rows = [[*header, "N is due to"]]
    for name, joint in joints.items():
        settings = joint.settings
        cause = diagnoses[name].cause.value if name in diagnoses else ""
        rows.append(
            [
                name,
                f"{joint.encoder_step:.4g}" if joint.encoder_step else "none",
                f"{settings.max_acceleration:g}",
                f"{settings.noise_bound:g}",
                settings.estimator,
                f"{joint.bound:.3g}",
                f"{joint.bound_at_a_fixed_rate:.3g}",
                f"{joint.unseen:.2g}",
                "placeholder" if joint.placeholder else cause,
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *numbers, cause in rows:
        cells = map(str.rjust, numbers, widths[1:])
        yield "  ".join([name.ljust(widths[0]), *cells, cause]).rstrip()


def _estimators(joints: Mapping[str, Tuned], request: Request) -> Iterator[str]:
    if request.estimator:
        yield f"The estimator is {request.estimator}, as --estimator asks."
        return
    for winner, loser in ((ADAPTIVE, SUPER_TWISTING), (SUPER_TWISTING, ADAPTIVE)):
        shares = {
            name: joint.errors[winner] / joint.errors[loser]
            for name, joint in joints.items()
            if joint.errors.get(loser) and joint.settings.estimator == winner
        }
        if shares:
            yield (
                f"{', '.join(shares)}: The estimator is {winner}, since its RMS error against a "
                f"velocity with no lag is {_span(shares.values())} times that of {loser}."
            )
    if untried := [name for name, joint in joints.items() if not joint.errors]:
        yield f"{', '.join(untried)}: Too little motion to compare the estimators on."


def _notes(joint: Tuned, request: Request) -> Iterator[str]:
    """What bears on the values in the file."""
    known, limits = request.max_acceleration, joint.limits
    if joint.placeholder:
        cruised = abs(joint.cleaned.track.changes.sum()) > _CRUISING * limits.noise
        yield (
            f"PLACEHOLDER: {'its speed shows no change' if cruised else 'it never moved'}, so the "
            "recording tells nothing about L. Record it as it speeds up and slows down, or give "
            "--max-acceleration."
        )
    elif known and limits.acceleration > _DOUBTFUL_LIMIT * known:
        yield (
            f"WARNING: it seems to accelerate at {limits.acceleration:.3g}, above "
            "--max-acceleration. That excess is now taken for noise. If it is motion, the bound "
            "is false."
        )
    elif limits.abrupt and not known:
        yield (
            "Positions cannot settle L: the sharpest changes of speed are too brief to measure, "
            "so the true acceleration may be many times L, and the bound may fail around them. If "
            "you know the limit, give --max-acceleration."
        )
    yield from _wraps(joint.cleaned, request)
    yield from _breaks(joint.cleaned)


def _wraps(cleaned: Cleaned, request: Request) -> Iterator[str]:
    wrap, period = cleaned.wrap, cleaned.wrap_period
    if wrap is None:
        if cleaned.wraps:
            yield f"It wraps ({cleaned.wraps} times) at {period!r}, as --wrap-period says."
        return
    seen = (
        f"It wraps ({cleaned.wraps} times), at {wrap.measured:.7g} ± {wrap.doubt:.2g} by its jumps"
    )
    if request.wrap_period is None and period:
        yield f"{seen}, so wrap_period is set to {period!r}."
    elif request.wrap_period is None:
        yield f"{seen}. That does not settle wrap_period: give the exact one with --wrap-period."
    elif not period or not (wrap.allows(period) or period == wrap.period):
        mend = f"give {wrap.period!r}, or leave the flag out" if wrap.period else "check it"
        yield f"WARNING: {seen}, but --wrap-period is {period:g}: {mend}."


def _breaks(cleaned: Cleaned) -> Iterator[str]:
    if not cleaned.breaks:
        return
    places = ", ".join(
        f"a {'glitch' if each.glitch else 'jump'} of {each.size:+.4g} at {each.time:.3f} s"
        for each in cleaned.breaks[:_BREAKS_TO_NAME]
    )
    more = len(cleaned.breaks) - _BREAKS_TO_NAME
    yield f"Left out of L and N: {places}{f' and {more} more' if more > 0 else ''}."
    jump = max((abs(each.size) for each in cleaned.breaks if not each.glitch), default=0.0)
    if jump > np.ptp(cleaned.track.values) / 2 and not (cleaned.wrap or cleaned.wrap_period):
        yield (
            f"If the value wraps, at about {jump:.4g}, give the exact period with "
            "--wrap-period, which sets wrap_period."
        )


def _mends(joint: Tuned, diagnosis: Diagnosis | None) -> Iterator[str]:
    """What would narrow the bound."""
    if diagnosis is None:
        return
    for cause, share in diagnosis.mends.items():
        yield f"{_MENDS[cause]}, this recording would give a bound of {share * joint.bound:.2g}."
    if diagnosis.gaps:
        yield (
            f"Messages are missing (dropouts: {diagnosis.gaps}, of up to "
            f"{diagnosis.longest_gap:.2g} s). The bound is wider during and after each."
        )
    if joint.bound > 2 * joint.settings.certified_bound(0.0):
        yield "Most of the bound is L times half a step: the samples are slow for such motion."


def _period_trial(trial: PeriodTrial) -> str:
    tried = f"--sample-period {trial.period:g} was tried on this recording"
    if not trial.shares:
        return f"{tried}, and does not help."
    return (
        f"{tried}, and leaves {_span(trial.shares)} times the median bound. Give it, if the sensor "
        "samples evenly."
    )


def _replay(contradictions: Mapping[str, int]) -> str:
    if not contradictions:
        return "Replayed with these values, the recording gives no contradiction."
    counts = ", ".join(f"{count} for {name}" for name, count in contradictions.items())
    return (
        f"Replayed with these values, the recording gives contradictions: {counts}. The node "
        "raises an alarm at each, and `stdiff replay` exits with 1."
    )


def _margin(request: Request) -> str:
    limits = "L is as given. N includes" if request.max_acceleration else "L and N include"
    return f"{limits} a margin of {request.margin:g} (--margin)."


def _facts(joint: Tuned) -> Iterator[str]:
    if joint.placeholder or not joint.cleaned.track.usual_step:
        return
    step = f" The encoder step is {joint.encoder_step:.4g}." if joint.encoder_step else ""
    yield (
        f"At {1 / joint.cleaned.track.usual_step:.4g} Hz, expect an error bound of at most "
        f"{joint.bound:.3g}, or {joint.bound_at_a_fixed_rate:.3g} at a fixed rate. Twice L can go "
        f"unseen for {joint.unseen:.2g} s.{step}"
    )
    if len(joint.errors) == len(ESTIMATORS):
        errors = ", ".join(f"{name} {error:.2g}" for name, error in joint.errors.items())
        yield f"RMS error against a velocity with no lag: {errors}."


def _span(numbers: Iterable[float]) -> str:
    ordered = sorted(numbers)
    return " to ".join(dict.fromkeys(f"{number:.2g}" for number in (ordered[0], ordered[-1])))
