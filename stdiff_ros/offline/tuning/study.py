"""Tunes whole recordings, and then replays them, so that what is said of the result is true."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stdiff_ros.config.config import LIMITS, gives_a_limit, make_config
from stdiff_ros.config.digits import to_digits
from stdiff_ros.config.namespaces import DEFAULT_NODE, relative_topic
from stdiff_ros.config.parameters import read_value
from stdiff_ros.core.settings import (
    ADAPTIVE,
    NOISES_PER_PERIOD,
    SUPER_TWISTING,
    Settings,
    check_settings,
)
from stdiff_ros.diagnostics.situation import Demands
from stdiff_ros.errors import InputError, SettingsError
from stdiff_ros.offline.progress import progress
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.offline.replay import Verdict, judge, replay
from stdiff_ros.offline.summary import Summary
from stdiff_ros.offline.tuning.faults import GLITCH, JUMP
from stdiff_ros.offline.tuning.idle import find_idle
from stdiff_ros.offline.tuning.joint import (
    PLACEHOLDER_ACCELERATION,
    Request,
    Tuned,
    combine,
    idle_joint,
    tune_joint,
)
from stdiff_ros.offline.tuning.limits import KEPT, LEAST_SAMPLES, SHARED, WORTH_REPAIRING
from stdiff_ros.offline.tuning.paramtext import Draft, common_values, joint_values
from stdiff_ros.offline.tuning.raising import Parameters, overridden, raised, stated
from stdiff_ros.offline.tuning.sensor import JITTER
from stdiff_ros.offline.tuning.tracks import collect
from stdiff_ros.stream.stream import Stream

_PLACEHOLDER_NOISE = 1e-3


class Task(NamedTuple):
    recordings: Sequence[Recording]
    request: Request
    flags: Parameters
    """The parameters that the user set by flags."""
    file: Parameters | None = None
    """Those of the file whose limits are to be raised, if there is one."""
    node: str = DEFAULT_NODE
    """The full name of the node that will read the file."""

    @property
    def given(self) -> dict[str, Any]:
        return overridden(self.file or {}, self.flags)


class Check(NamedTuple):
    """What a replay of one recording gives, with the tuned values."""

    verdict: Verdict
    contradictions: Counter[str]
    median_bounds: dict[str, float]


class Study(NamedTuple):
    task: Task
    joints: dict[str, Tuned]
    left_out: dict[str, str]
    """Why each of the other joints cannot be tuned."""
    parameters: Parameters
    """The result, whole."""
    draft: Draft | None
    """The same as a new file, unless the task has one."""
    drops: Counter[str]
    checks: list[Check]
    """One for each recording."""

    @property
    def changes(self) -> dict[str, Any]:
        """The parameters that differ from those of the task's file."""
        old = self.task.file or {}
        return {key: value for key, value in self.parameters.items() if old.get(key) != value}


class _Reading(NamedTuple):
    joints: dict[str, Tuned]
    left_out: dict[str, str]
    stream: Stream


def study(task: Task) -> Study:
    """Raises InputError if no joint at all can be tuned."""
    readings = [_read(recording, task) for recording in task.recordings]
    names = dict.fromkeys(name for each in readings for name in each.joints)
    joints = {n: combine([r.joints[n] for r in readings if n in r.joints]) for n in names}
    left_out = {n: why for each in readings for n, why in each.left_out.items() if n not in joints}
    if not joints:
        raise InputError("no joint can be tuned. {!r}: {}".format(*next(iter(left_out.items()))))
    needed = {name: joint.settings for name, joint in joints.items()}
    moved, given = [joint for joint in joints.values() if joint.moved], task.given
    joints |= {n: _at_rest(n, j, moved, given) for n, j in joints.items() if not j.moved}

    if task.file is None:
        draft = _draft(task, joints, readings, bool(left_out))
        parameters: Parameters = draft.parameters()
    else:
        draft, parameters = None, raised(given, {n: j.settings for n, j in joints.items()})
        config = make_config(parameters)
        joints = {
            name: _as_written(
                joint,
                needed[name],
                config.settings(name) or joint.settings,
                stated(given, name, "noise_bound"),
            )
            for name, joint in joints.items()
        }
    drops = sum((each.stream.all_drops() for each in readings), Counter[str]())
    checks = [_check(recording, parameters) for recording in task.recordings]
    return Study(task, joints, left_out, parameters, draft, drops, checks)


def try_sample_period(found: Study) -> str:
    """Where stamps jitter, tunes and replays again with a sample period. Advises it if it helps
    one joint and harms none."""
    moved = {name: joint for name, joint in found.joints.items() if joint.moved}
    uneven = [j.track for j in moved.values() if j.limits.cause == JITTER and j.limits.repaired < 1]
    if found.task.given.get("sample_period") or not uneven:
        return ""
    track = uneven[0]
    mean = np.sum(track.steps * track.linked) / np.sum(track.periods * track.linked)
    if abs((period := float(f"{mean:.3g}")) / mean - 1) > 1e-4:
        period = float(f"{mean:.6g}")
    try:
        again = study(found.task._replace(flags={**found.task.flags, "sample_period": period}))
    except InputError:
        return ""
    pairs = list(zip(again.checks, found.checks, strict=True))
    shares = [
        new.median_bounds.get(name, math.nan) / bound
        for new, old in pairs
        for name, bound in old.median_bounds.items()
        if name in moved
    ]
    harmless = again.drops <= found.drops and all(
        new.contradictions <= old.contradictions
        and len(new.verdict.failures) <= len(old.verdict.failures)
        for new, old in pairs
    )
    if not (harmless and np.max(shares) <= 1.1 and min(shares) <= WORTH_REPAIRING):
        return ""
    return (
        f"If the sensor samples evenly, give --sample-period {period:g}. On this recording, "
        f"the bound is then {min(shares):.2g} times as wide."
    )


def _read(recording: Recording, task: Task) -> _Reading:
    """Tunes each joint on this recording alone."""
    given = task.given
    tracks, stream = collect(recording, given)
    if all(len(track.values) < LEAST_SAMPLES for track in tracks.values()):
        raise InputError(f"tuning needs {LEAST_SAMPLES} samples or more. Record for longer.")
    scales = {name: stream.config.joint_value(name, "scale") for name in tracks}
    joints, left_out, idle = {}, {}, find_idle(tracks, scales)
    for name, track in progress(tracks.items(), "tuning", len(tracks), "joints"):
        turn = stream.config.input.format_of(name).period * abs(scales[name])
        period = stated(given, name, "wrap_period")
        request = task.request._replace(
            scale=scales[name],
            wrap_period=(period or turn) if turn else period,
            estimator=_estimator(task, name),
            fits_inertia=task.file is None,
        )
        try:
            joints[name] = (idle_joint if name in idle else tune_joint)(track, request)
        except InputError as error:
            left_out[name] = str(error)
    left_out |= {name: "It has no usable sample." for name in stream.joints if name not in tracks}
    return _Reading(joints, left_out, stream)


def _estimator(task: Task, joint: str) -> str:
    """A user's file keeps the one that it runs, which with limits is by default the paper's."""
    has_limits = gives_a_limit(task.file or ())
    return stated(task.given, joint, "estimator") or (SUPER_TWISTING if has_limits else ADAPTIVE)


def _check(recording: Recording, parameters: Parameters) -> Check:
    stream = Stream(make_config(parameters, found=recording.input))
    summary = Summary(stream.config.timeout)
    for _ in replay(recording, stream, summary=summary, label="checking"):
        pass
    seen = {name: joint for name, joint in stream.joints.items() if joint.samples}
    return Check(
        judge(stream, summary, Demands()),
        +Counter({name: joint.pipeline.contradictions for name, joint in seen.items()}),
        {name: summary.joint(name).median_bound for name in seen},
    )


def _largest(joints: list[Tuned]) -> tuple[float, float]:
    """Their largest L and N."""
    settings = [joint.settings for joint in joints]
    return (
        max((each.max_acceleration for each in settings), default=0.0),
        max((each.noise_bound for each in settings), default=0.0),
    )


def _at_rest(name: str, joint: Tuned, moved: list[Tuned], given: Parameters) -> Tuned:
    """A joint that showed no acceleration keeps the limits that the user's file gives it. Without
    any, it gets the largest of the joints that moved, or else values that suit a small robot."""
    own, (acceleration, noise) = joint.settings, _largest(moved)
    kept_acceleration, kept_noise = (stated(given, name, key) for key in LIMITS)
    noise = max(noise, own.noise_bound) or _PLACEHOLDER_NOISE
    if kept_noise is not None or 0 < own.wrap_period <= NOISES_PER_PERIOD * noise:
        noise = max(own.noise_bound, kept_noise or 0.0)
    guess = to_digits(PLACEHOLDER_ACCELERATION * max(1, noise / _PLACEHOLDER_NOISE), 2, math.ceil)
    known = joint.request.max_acceleration or kept_acceleration
    settings = replace(own, max_acceleration=known or acceleration or guess, noise_bound=noise)
    # A lone change that this N covers is a count of the encoder, and no fault.
    faults = [f for f in joint.faults if f.kind not in (GLITCH, JUMP) or abs(f.size) > 2 * noise]
    request = joint.request._replace(max_acceleration=known)
    return joint._replace(settings=settings, faults=faults, request=request)


def _as_written(joint: Tuned, needed: Settings, settings: Settings, old: float | None) -> Tuned:
    """With the `settings` that it has in the raised file, whose N may be more than `needed`.
    `old` is the N that the file gave it before."""
    limits = joint.limits
    if settings.noise_bound > needed.noise_bound:
        cause = KEPT if settings.noise_bound == old else SHARED
        limits = limits._replace(noise=settings.noise_bound, cause=cause)
    return joint._replace(settings=settings, limits=limits)


def _draft(task: Task, joints: dict[str, Tuned], readings: list[_Reading], some: bool) -> Draft:
    """`some` says that the recordings have other joints too, which the node must leave out."""
    step = max(joint.track.usual_step for each in readings for joint in each.joints.values())
    common = common_values(step, task.flags)
    if bag := next((each for each in task.recordings if each.topic is not None), None):
        common["input_type"] = bag.input.name
        try:
            common["input_topic"] = relative_topic(read_value("input_topic", bag.topic), task.node)
        except SettingsError:
            bag.warnings.append(f"{bag.topic} is no ROS 2 topic name. Add input_topic to the file.")
    own = {name: joint_values(each.settings, each.trial.inertia) for name, each in joints.items()}
    if some:
        if any(each.stream.elements for each in readings):  # There, `joints` gives names.
            return Draft(common, {}, own)
        common["joints"] = list(own)
    if len(own) == 1:  # It then serves under any name.
        return Draft(common, next(iter(own.values())), {})
    default = check_settings(*_largest(list(joints.values())), estimator=_estimator(task, ""))
    return Draft(common, joint_values(default), own)
