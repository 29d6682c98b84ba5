"""Tunes a whole recording, and then replays it, so that what is said of the result is true."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stdiff_ros.config.config import make_config
from stdiff_ros.config.inputs import INPUTS, Shape
from stdiff_ros.config.parameters import read_value
from stdiff_ros.core.settings import ADAPTIVE, NOISES_PER_PERIOD, SUPER_TWISTING, check_settings
from stdiff_ros.diagnostics.advice import to_digits
from stdiff_ros.errors import InputError, SettingsError
from stdiff_ros.offline.progress import progress
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.offline.replay import replay
from stdiff_ros.offline.summary import Summary
from stdiff_ros.offline.tuning.joint import PLACEHOLDER_ACCELERATION, Request, Tuned, tune_joint
from stdiff_ros.offline.tuning.limits import LEAST_SAMPLES, WORTH_REPAIRING
from stdiff_ros.offline.tuning.paramtext import Draft, common_values, joint_values
from stdiff_ros.offline.tuning.sensor import JITTER
from stdiff_ros.offline.tuning.tracks import collect
from stdiff_ros.stream.stream import Stream

_PLACEHOLDER_NOISE = 1e-3


class Study(NamedTuple):
    request: Request
    joints: dict[str, Tuned]
    left_out: dict[str, str]
    """Why each of the other joints cannot be tuned."""
    draft: Draft
    drops: Counter[str]
    contradictions: Counter[str]
    """In the replay, by joint."""
    median_bounds: dict[str, float]


def study(recording: Recording, request: Request) -> Study:
    """Raises InputError if no joint at all can be tuned."""
    tracks, stream = collect(recording, request.sample_period, request.scale, request.wrap_period)
    if all(len(track.values) < LEAST_SAMPLES for track in tracks.values()):
        raise InputError(f"tuning needs {LEAST_SAMPLES} samples or more. Record for longer.")
    joints, left_out = {}, {}
    for name, track in progress(tracks.items(), "tuning", len(tracks), "joints"):
        try:
            joints[name] = tune_joint(track, request)
        except InputError as error:
            left_out[name] = str(error)
    if not joints:
        raise InputError("no joint can be tuned. {!r}: {}".format(*next(iter(left_out.items()))))
    left_out |= {name: "It has no usable sample." for name in stream.joints if name not in tracks}
    moved = [joint for joint in joints.values() if joint.moved]
    joints |= {name: _borrow(j, moved, request) for name, j in joints.items() if not j.moved}

    draft = _draft(recording, request, joints, bool(left_out))
    replayed, summary = Stream(make_config(draft.parameters())), Summary()
    for batch in replay(recording, replayed, label="checking"):
        summary.add(batch)
    counts = {name: replayed.joints[name].pipeline.certifier.contradictions for name in joints}
    bounds = {name: summary.bounds(name).median for name in joints}
    return Study(request, joints, left_out, draft, stream.all_drops(), +Counter(counts), bounds)


def try_sample_period(recording: Recording, found: Study) -> str:
    """Where stamps jitter, tunes and replays again with a sample period. Advises it if it helps
    one joint and harms none."""
    moved = {name: joint for name, joint in found.joints.items() if joint.moved}
    uneven = [j.track for j in moved.values() if j.limits.cause == JITTER and j.limits.repaired < 1]
    if found.request.sample_period or not uneven:
        return ""
    mean = np.sum(uneven[0].steps * uneven[0].linked) / np.sum(uneven[0].periods * uneven[0].linked)
    if abs((period := float(f"{mean:.3g}")) / mean - 1) > 1e-4:
        period = float(f"{mean:.6g}")
    try:
        again = study(recording, found.request._replace(sample_period=period))
    except InputError:
        return ""
    shares = [again.median_bounds.get(name, math.nan) / found.median_bounds[name] for name in moved]
    harmless = again.drops <= found.drops and again.contradictions <= found.contradictions
    if not (harmless and np.max(shares) <= 1.1 and min(shares) <= WORTH_REPAIRING):
        return ""
    return (
        f"If the sensor samples evenly, give --sample-period {period:g}: here it leaves "
        f"{min(shares):.2g} times the bound."
    )


def _largest(joints: list[Tuned]) -> tuple[float, float, str]:
    """Their largest L and N, and their usual estimator."""
    settings = [joint.settings for joint in joints]
    return (
        max((each.max_acceleration for each in settings), default=0.0),
        max((each.noise_bound for each in settings), default=0.0),
        max((ADAPTIVE, SUPER_TWISTING), key=[each.estimator for each in settings].count),
    )


def _borrow(joint: Tuned, moved: list[Tuned], request: Request) -> Tuned:
    """The largest limits of the joints that moved, or else values that suit a small robot."""
    own, (acceleration, noise, estimator) = joint.settings, _largest(moved)
    noise = max(noise, own.noise_bound) or _PLACEHOLDER_NOISE
    if 0 < own.wrap_period <= NOISES_PER_PERIOD * noise:
        noise = own.noise_bound
    guess = to_digits(PLACEHOLDER_ACCELERATION * max(1, noise / _PLACEHOLDER_NOISE), 2, math.ceil)
    settings = replace(
        own,
        max_acceleration=request.max_acceleration or acceleration or guess,
        noise_bound=noise,
        estimator=request.estimator or estimator,
    )
    return joint._replace(settings=settings)


def _draft(recording: Recording, request: Request, joints: dict[str, Tuned], some: bool) -> Draft:
    """`some` says that the recording has other joints too, which the node must leave out."""
    step = max(joint.track.usual_step for joint in joints.values())
    common = common_values(step, request.sample_period, request.scale)
    if recording.topic is not None:
        common["input_type"] = recording.input_type
        try:
            common["input_topic"] = read_value("input_topic", recording.topic)
        except SettingsError:
            recording.warnings.append(
                f"{recording.topic} is no ROS 2 topic name. Add input_topic to the file."
            )
    own = {name: joint_values(each.settings, each.trial.inertia) for name, each in joints.items()}
    if some:
        if INPUTS[recording.input_type].shape is Shape.ARRAY:  # There, `joints` gives names.
            return Draft(common, {}, own)
        common["joints"] = list(own)
    if len(own) == 1:  # It then serves under any name.
        return Draft(common, next(iter(own.values())), {})
    acceleration, noise, estimator = _largest(list(joints.values()))
    default = check_settings(acceleration, noise, estimator=estimator)
    return Draft(common, joint_values(default), own)
