"""Smooths each joint of a recording, and holds the results beside those of a replay."""

from __future__ import annotations

from array import array
from collections import defaultdict
from dataclasses import replace

import numpy as np

from stdiff_ros.config.config import Config
from stdiff_ros.core.bound.guard import error_bound, guard
from stdiff_ros.core.estimate import VIOLATED, Estimates
from stdiff_ros.offline.hindsight.comparison import Comparison, compare
from stdiff_ros.offline.hindsight.samples import gather
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.smoothing.bounded import estimate
from stdiff_ros.smoothing.stages import SetAside
from stdiff_ros.stream.outputs.answer import Answer

_FIELDS = (*Estimates._fields, "acceleration", "stddev")


class Hindsight:
    """It reads the recording once by itself. Then `take` needs all answers of a replay, in order.

    Args:
        replaces: whether `take` puts the smoother's results into the answers.
    """

    def __init__(self, recording: Recording, config: Config, replaces: bool) -> None:
        self._samples, self._stream = gather(recording, config)
        self.replaces = replaces
        self.set_aside: dict[str, SetAside] = {}
        """By joint: what the smoother did not take at its word."""
        self._causal: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
        """The velocities that the node would have published."""
        self._smoothed = {name: self._smooth(name, True) for name in self._samples if replaces}

    def take(self, answers: list[Answer]) -> None:
        for answer in answers:
            for place, name in enumerate(answer.names):
                self._causal[name].append(answer.velocities[place])
                if self.replaces:
                    self._replace(answer, place, name)

    def comparisons(self) -> dict[str, Comparison]:
        """After the replay. The reference is never low-passed, whatever the node's setting."""
        found = {}
        for name, samples in self._samples.items():
            settings = self._stream.joints[name].pipeline.settings
            is_at_hand = self.replaces and not settings.cutoff_frequency
            reference = self._smoothed[name] if is_at_hand else self._smooth(name, False)
            ours, unit = np.asarray(self._causal[name]), self._stream.config.time_unit
            found[name] = compare(samples, unit, settings.wrap_period, reference, ours)
        return found

    def _smooth(self, name: str, low_passed: bool) -> Estimates:
        samples, joint, parts = self._samples[name], self._stream.joints[name], []
        settings = joint.pipeline.settings
        settings = settings if low_passed else replace(settings, cutoff_frequency=0.0)
        self.set_aside[name] = SetAside()
        for rows, offset in zip(samples.histories(), samples.offsets, strict=True):
            times, values = np.asarray(samples.times)[rows], np.asarray(samples.values)[rows]
            part, set_aside = estimate(times, values, settings, joint.numbers)
            part.position[:] += offset
            parts.append(part)
            self.set_aside[name] += set_aside
        *six, acceleration, stddev = (
            np.concatenate([getattr(part, field) for part in parts]) for field in _FIELDS
        )
        whole = Estimates._make(six)
        whole.acceleration, whole.stddev = acceleration, stddev
        return whole

    def _replace(self, answer: Answer, place: int, name: str) -> None:
        """The node's own interval stays where it has doubts that the smoother knows nothing of:
        about a rival publisher, or about `sample_period`. The bound is no wider than the node's."""
        found, row = self._smoothed[name], len(self._causal[name]) - 1
        if answer.statuses[place] != VIOLATED and self._stream.joints[name].grid is None:
            answer.lowers[place], answer.uppers[place] = (
                found.lower.item(row),
                found.upper.item(row),
            )
            answer.statuses[place] = found.status.item(row)
        lower, upper, band = answer.lowers[place], answer.uppers[place], answer.bounds[place]
        answer.velocities[place] = velocity = guard(found.velocity.item(row), lower, upper, band)
        answer.bounds[place] = error_bound(velocity, lower, upper)
        answer.positions[place] = found.position.item(row)
        answer.accelerations[place] = found.acceleration.item(row)
        answer.stddevs[place] = found.stddev.item(row)
