"""Messages in, one answer per message out. The node and `stdiff replay` both run this."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from stdiff_ros.core.estimator import Estimator, Result
from stdiff_ros.stream.config import Config
from stdiff_ros.stream.joint import Joint
from stdiff_ros.stream.parameters import MOST_JOINTS

TOPIC_DROPS = {
    "no_names": "a position without a name",
    "no_position": "a message with an empty position",
    "unequal_arrays": "a message whose name and position differ in length",
    "too_many_joints": f"a name beyond the limit of {MOST_JOINTS} joints",
    "no_settings": "a joint with no max_acceleration and noise_bound",
    "lost": "a message lost before the node could read it",
}
"""Why input is dropped before it reaches a joint."""

_MOST_LAYOUTS = 64
_NAMES_TO_RECALL = 16


class Answer(NamedTuple):
    """The results for the samples of one message that were used, in output order."""

    stamp: int
    names: list[str]
    results: list[Result]


class _Layout(NamedTuple):
    """Where a message with some list of names keeps each joint."""

    slots: list[tuple[int, Joint]]
    names: list[str]
    refused: list[tuple[Counter[str], str, int]]
    """(counter, cause, how many) for each such message."""


class Stream:
    """Matches samples to joints by name. Times are integer nanoseconds."""

    def __init__(self, config: Config, estimator_class: type[Estimator] = Estimator) -> None:
        self.config = config
        self._estimator_class = estimator_class
        self.joints: dict[str, Joint] = {}
        """In output order: that of `config.joints`, or else of first sight."""
        self.messages = 0
        self.drops: Counter[str] = Counter()
        self.other_names: list[str] = []
        """The first few names that were seen and not taken."""
        self._layouts: dict[tuple[str, ...], _Layout] = {}
        self._released: list[tuple[int, Joint, Result]] = []
        for name in config.joints:
            self._admit(name)

    def configure(self, config: Config) -> None:
        """Take over the settings that may change while running."""
        self.config = config
        self._layouts.clear()
        for name, joint in self.joints.items():
            settings = config.settings(name)
            if settings is not None and settings != joint.estimator.settings:
                joint.estimator.configure(settings)

    def reset(self) -> None:
        for joint in self.joints.values():
            joint.reset()

    def all_drops(self) -> Counter[str]:
        """Those of the topic and of every joint, by cause."""
        return sum((joint.drops for joint in self.joints.values()), self.drops)

    def feed(
        self,
        stamp: int | None,
        transport_time: int,
        arrival: int,
        names: Sequence[str],
        positions: Sequence[float],
    ) -> list[Answer]:
        """Take one message. `transport_time` stands in for a `stamp` of None.

        Returns its answer, unless no sample was used. Answers to earlier messages come first if
        this one has confirmed a leap in time.
        """
        self.messages += 1
        if len(names) != len(positions) or not names:
            cause = "unequal_arrays" if len(positions) else "no_position"
            self.drops[cause if names else "no_names"] += 1
            return []
        key = tuple(names)
        slots, used, refused = self._layouts.get(key) or self._lay_out(key)
        for counter, cause, count in refused:
            counter[cause] += count
        time, stamped = (transport_time, False) if stamp is None else (stamp, True)
        taken = [joint.take(time, stamped, positions[index], arrival) for index, joint in slots]
        results = list(filter(None, taken))
        if len(results) < len(taken):
            used = [name for name, result in zip(used, taken, strict=True) if result]
        answers = self._take_released() if self._released else []
        if results:
            answers.append(Answer(time, used, results))
        return answers

    def finish(self, trust: bool) -> list[Answer]:
        """End the input. Samples that still wait for confirmation are used if `trust`."""
        for joint in self.joints.values():
            joint.finish(trust)
        return self._take_released()

    def _take_released(self) -> list[Answer]:
        self._released.sort(key=lambda item: (item[0], item[1].rank))
        answers = []
        for stamp, group in groupby(self._released, key=lambda item: item[0]):
            items = list(group)
            answers.append(Answer(stamp, [item[1].name for item in items], [i[2] for i in items]))
        self._released.clear()
        return answers

    def _lay_out(self, names: tuple[str, ...]) -> _Layout:
        counts = Counter(names)
        slots: list[tuple[int, Joint]] = []
        refused: list[tuple[Counter[str], str, int]] = []
        causes: Counter[str] = Counter()
        for name, index in {name: index for index, name in enumerate(names)}.items():
            joint = self.joints.get(name)
            if joint is None:
                cause = self._objection(name)
                if cause is not None:
                    causes[cause] += counts[name]
                    if len(self.other_names) < _NAMES_TO_RECALL and name not in self.other_names:
                        self.other_names.append(name)
                    continue
                joint = self._admit(name)
            if counts[name] > 1:
                refused.append((joint.drops, "repeated_name", counts[name]))
            else:
                slots.append((index, joint))
        slots.sort(key=lambda slot: slot[1].rank)
        refused += [(self.drops, cause, n) for cause, n in causes.items() if cause in TOPIC_DROPS]
        if len(self._layouts) >= _MOST_LAYOUTS:
            self._layouts.clear()
        self._layouts[names] = _Layout(slots, [joint.name for _, joint in slots], refused)
        return self._layouts[names]

    def _objection(self, name: str) -> str | None:
        if not name:
            return "no_names"
        if self.config.joints:
            return "not_listed"  # The user's choice, so no fault.
        if self.config.settings(name) is None:
            return "no_settings"
        return "too_many_joints" if len(self.joints) >= MOST_JOINTS else None

    def _admit(self, name: str) -> Joint:
        settings = self.config.settings(name)
        if settings is None:
            raise KeyError(name)
        self.joints[name] = Joint(
            name, len(self.joints), settings, self.config, self._released, self._estimator_class
        )
        return self.joints[name]
