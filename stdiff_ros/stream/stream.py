"""Messages in, one answer per message out. The node and `stdiff replay` both run this."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import nan
from typing import Final

from stdiff_ros.config.config import Config
from stdiff_ros.config.fields import MOST_JOINTS
from stdiff_ros.config.inputs import Shape
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.stream.follower import Follower
from stdiff_ros.stream.joint import Joint, Sink
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.outputs.answer import Answer
from stdiff_ros.stream.stamps.clock import ClockModel, Timing

TOPIC_DROPS: Final = {
    "no_names": "a position without a name",
    "no_position": "a message with an empty position",
    "unequal_arrays": "a message whose name and position differ in length",
    "array_length": "an array whose length is not that of `joints`, or of the first array",
    "too_many_joints": f"a name beyond the limit of {MOST_JOINTS} joints",
    "no_settings": "a joint with no max_acceleration and noise_bound",
    "undecodable": "a message that cannot be decoded",
    "lost": "a message lost before the node could read it",
}
"""Why input is dropped before it reaches a joint."""

_MOST_LAYOUTS: Final = 64
_NAMES_TO_RECALL: Final = 16


class _Layout(Copyable):
    """Where a message with some list of names keeps each joint."""

    def __init__(self, names: tuple[str, ...], clock: ClockModel) -> None:
        self.names = names
        self.clock = clock
        self.joints: list[Joint] = []
        """In output order."""
        self.places: list[int] = []
        """Of each of those joints, in the message."""
        self.refused: list[tuple[Counter[str], str, int]] = []
        """(counter, cause, how many) for each such message."""


class Stream(Copyable):
    """Matches samples to joints by name. Times are integer nanoseconds.

    Args:
        sink: if given, the checked samples go there, and nothing is estimated.
        answers: whether `feed` answers each message. At a fixed rate a `Ticker` answers instead.
    """

    def __init__(self, config: Config, sink: Sink | None = None, answers: bool = True) -> None:
        self.config = config
        self._sink = sink
        self._answers = answers and sink is None
        self._may_have_names = config.input.shape is Shape.NAMED
        self._has_names = False
        """Whether a message has had names. Until then, a JointState is read as an array."""
        self.joints: dict[str, Joint] = {}
        """In output order: that of `config.joints`, or else of first sight."""
        self.messages = 0
        self.drops: Counter[str] = Counter()
        self.other_names: list[str] = []
        """The first few names that were seen and not taken."""
        self.elements = tuple(config.joints)
        """The names of the numbers in every type but a JointState that has names of its own."""
        self._fields: Sequence[str] = ()  # The paths of those numbers, if `input_field` names them.
        self.odd_length = 0
        """Of the last array that was dropped."""
        self._layouts: dict[tuple[str, ...], _Layout] = {}
        self._clocks: dict[frozenset[str], ClockModel] = {}  # Of the stamps, by joint names.
        self._no_layout = _Layout((), ClockModel())
        self._layout = self._no_layout  # Of the last message.
        self._ranks: dict[str, int] = {}
        self.follower: Follower | None = None
        for name in config.joints:
            self._admit(name)

    def configure(self, config: Config) -> None:
        """Take over the settings that may change while running."""
        self.config = config
        self._layouts.clear()
        self._layout = self._no_layout
        for name, joint in self.joints.items():
            settings = config.settings(name)
            if settings is not None:
                joint.configure(settings, config)

    def reset(self) -> None:
        self.elements, self._fields = tuple(self.config.joints), ()
        for clock in self._clocks.values():
            clock.forget()
        for joint in self.joints.values():
            joint.reset()
        if self.follower is not None:
            self.follower.reset()

    def all_drops(self) -> Counter[str]:
        """Those of the topic and of every joint, by cause."""
        drops = self.drops.copy()
        for joint in self.joints.values():
            drops.update(joint.drops)
        return drops

    def missing_joints(self) -> list[str]:
        """Those with a `speed_limit` that have not been seen, or have been seen and not taken."""
        config = self.config
        names = config.speed_limited + ([] if config.joints else self.other_names)
        absent = [name for name in names if name and name not in self.joints]
        return [name for name in absent if config.joint_value(name, "speed_limit")]

    def feed(self, message: Message, now: int | None = None) -> list[Answer]:
        """Take one message, and answer it. Bounds hold at their stamps or, for outputs that have
        none, at `now` in the clock of the arrivals.

        There is no answer if no sample was used. Answers to earlier messages come first if this one
        has confirmed them.
        """
        stamp, arrival, delay = message.stamp, message.arrival, message.delay
        positions, efforts = message.positions, message.efforts
        time = (message.sent or message.received) if stamp is None else stamp
        timing = Timing(time, stamp is not None, arrival or 0, arrival is not None, delay)
        if now is not None:
            timing.valid_at = time + timing.age(now) + delay
        layout = self._open(timing, message.names, len(positions))
        has_efforts = len(efforts) == len(positions)
        answers: list[Answer] = []
        for index, joint in enumerate(layout.joints):
            place = layout.places[index]
            effort = efforts[place] if has_efforts else nan
            joint.take(timing, positions[place], effort, answers if self._answers else None)
        if self.follower is not None:
            self.follower.update(answers)
        return answers

    def finish(self, trust: bool) -> list[Answer]:
        """End the input. Samples that still wait for confirmation are used if `trust`."""
        answers: list[Answer] = []
        for joint in self.joints.values():
            joint.finish(trust, answers)
        if self.follower is not None:
            self.follower.update(answers)
        return answers if self._answers else []

    def _open(self, timing: Timing, names: Sequence[str], length: int) -> _Layout:
        """Count and time a message. Returns where its usable samples are."""
        self.messages += 1
        if self._may_have_names and len(names) > 0:
            self._has_names = True
        if not self._has_names and not self.elements and length <= MOST_JOINTS:
            self.elements = tuple(names) or tuple([str(index) for index in range(length)])
        key = tuple(names) if self._has_names else self.elements
        if len(key) != length or not length or not (self._has_names or self._keeps_fields(names)):
            self.drops[self._cause_of_mismatch(len(key), length)] += 1
            return self._no_layout
        if key is not self._layout.names:
            self._layout = self._layouts.get(key) or self._lay_out(key)
            self._layout.names = key
        for counter, cause, count in self._layout.refused:
            counter[cause] += count
        if timing.timed:
            timing.fit(self._layout.clock)
        return self._layout

    def _keeps_fields(self, names: Sequence[str]) -> bool:
        """Of two arrays, one may grow as the other shrinks. Their numbers then change places."""
        self._fields = self._fields or tuple(names)
        return tuple(names) == self._fields

    def _cause_of_mismatch(self, names: int, positions: int) -> str:
        if not self._has_names and (positions or not self._may_have_names):
            self.odd_length = positions
            return "array_length"
        if not positions:
            return "no_position"
        return "unequal_arrays" if names else "no_names"

    def _lay_out(self, names: tuple[str, ...]) -> _Layout:
        if max(len(self._layouts), len(self._clocks)) >= _MOST_LAYOUTS:
            self._layouts.clear()
            self._clocks.clear()
        layout = _Layout(names, self._clocks.setdefault(frozenset(names), ClockModel()))
        counts = Counter(names)
        places = {name: place for place, name in enumerate(names)}
        causes: Counter[str] = Counter()
        for name, count in counts.items():
            cause = None if name in self.joints else self._objection(name)
            if cause is not None:
                causes[cause] += count
                if len(self.other_names) < _NAMES_TO_RECALL and name not in self.other_names:
                    self.other_names.append(name)
                continue
            joint = self.joints.get(name) or self._admit(name)
            if count > 1:
                layout.refused.append((joint.drops, "repeated_name", count))
            else:
                layout.joints.append(joint)
        layout.joints.sort(key=lambda joint: self._ranks[joint.name])
        layout.places = [places[joint.name] for joint in layout.joints]
        layout.refused += [(self.drops, key, n) for key, n in causes.items() if key in TOPIC_DROPS]
        self._layouts[names] = layout
        return layout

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
        self._ranks[name] = len(self.joints)
        self.joints[name] = Joint(name, settings, self.config, self._sink)
        return self.joints[name]
