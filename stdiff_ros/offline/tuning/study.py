"""Tunes a whole recording, and then replays it, so that what is said of the result is true."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from stdiff_ros.config.config import make_config
from stdiff_ros.config.inputs import INPUTS, Shape
from stdiff_ros.config.parameters import read_value
from stdiff_ros.core.settings import check_settings
from stdiff_ros.errors import InputError, SettingsError
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.offline.replay import replay
from stdiff_ros.offline.summary import Summary
from stdiff_ros.offline.tuning.choice import Request, Tuning, tune
from stdiff_ros.offline.tuning.limits import WORTH_MENDING
from stdiff_ros.offline.tuning.paramtext import Draft, common_values, joint_values
from stdiff_ros.offline.tuning.timing import JITTER
from stdiff_ros.offline.tuning.tracks import collect
from stdiff_ros.offline.tuning.trial import usual_estimator
from stdiff_ros.stream.stream import Stream

_HARMLESS = 1.1
_NO_SAMPLE = "It has no usable sample."


@dataclass(frozen=True)
class Study:
    joints: Tuning
    draft: Draft
    drops: Counter[str]
    contradictions: Counter[str]
    """In the replay, by joint."""
    median_bounds: dict[str, float]


def study(recording: Recording, request: Request) -> Study:
    """Raises InputError."""
    tracks, stream = collect(
        recording, request.sample_period, request.scale, request.wrap_period or 0.0
    )
    for name, joint in stream.joints.items():
        if joint.period_misfit:
            raise InputError(
                f"the steps of {name!r} are {joint.period_misfit:.3f} times --sample-period. "
                "Correct it, or leave it out."
            )
    joints = tune(tracks, request)
    joints.left_out |= {name: _NO_SAMPLE for name in stream.joints if name not in tracks}
    draft = _draft(recording, request, joints)
    replayed, summary = Stream(make_config(draft.parameters())), Summary()
    for batch in replay(recording, replayed, label="checking"):
        summary.add(batch)
    counts = {name: replayed.joints[name].pipeline.certifier.contradictions for name in joints}
    bounds = {name: summary.bounds(name).median for name in joints}
    return Study(joints, draft, stream.all_drops(), +Counter(counts), bounds)


def try_sample_period(recording: Recording, request: Request, found: Study) -> str:
    """Where stamps jitter, tunes and replays again with a sample period. Advises it if it helps
    one joint and harms none."""
    moved = {name: joint for name, joint in found.joints.items() if joint.moved}
    uneven = [j.track for j in moved.values() if j.limits.cause == JITTER and j.limits.mended < 1]
    if request.sample_period or not uneven:
        return ""
    mean = np.sum(uneven[0].steps * uneven[0].linked) / np.sum(uneven[0].beats * uneven[0].linked)
    if abs((period := float(f"{mean:.3g}")) / mean - 1) > 1e-4:
        period = float(f"{mean:.6g}")
    try:
        again = study(recording, request._replace(sample_period=period))
    except InputError:
        return ""
    shares = [again.median_bounds.get(name, math.nan) / found.median_bounds[name] for name in moved]
    harmless = again.drops <= found.drops and again.contradictions <= found.contradictions
    if not (harmless and np.max(shares) <= _HARMLESS and min(shares) <= WORTH_MENDING):
        return ""
    return (
        f"If the sensor samples evenly, give --sample-period {period:g}: here it leaves "
        f"{min(shares):.2g} times the bound."
    )


def _draft(recording: Recording, request: Request, joints: Tuning) -> Draft:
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
    if joints.left_out:
        if INPUTS[recording.input_type].shape is Shape.ARRAY:  # There, `joints` gives names.
            return Draft(common, {}, own)
        common["joints"] = list(own)
    if len(own) == 1:  # It then serves under any name.
        return Draft(common, next(iter(own.values())), {})
    settings = [joint.settings for joint in joints.values()]
    largest = check_settings(
        max(each.max_acceleration for each in settings),
        max(each.noise_bound for each in settings),
        estimator=usual_estimator(settings),
    )
    return Draft(common, joint_values(largest), own)
