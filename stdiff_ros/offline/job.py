"""One replay as a user asks for it, by the command or from Python."""

from __future__ import annotations

import os
import shlex
import shutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stdiff_ros.config.config import LIMITS, Config, make_config
from stdiff_ros.config.describe import unused_settings
from stdiff_ros.config.namespaces import DEFAULT_NODE
from stdiff_ros.diagnostics.situation import Demands
from stdiff_ros.errors import SettingsError
from stdiff_ros.odometry.follower import follow_base
from stdiff_ros.offline.files import unused_name
from stdiff_ros.offline.printable import printable
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.offline.reading.sources import READING_OPTIONS, as_typed, open_as_configured
from stdiff_ros.offline.replay import Observer, Verdict, judge, replay, require_samples
from stdiff_ros.offline.summary import Summary
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.outputs.answer import Answer
from stdiff_ros.stream.stream import Stream

if TYPE_CHECKING:
    from stdiff_ros.offline.hindsight.comparison import Comparison
    from stdiff_ros.offline.hindsight.study import Hindsight

SIGNAL_SETTINGS = ("scale", "wrap_period", "sample_period", "min_position", "max_position")
"""The parameters that say how to read the samples. `replay` and `tune` have a flag for each."""
JOB_OPTIONS = ("node", "min_certified", "smooth", "compare", *READING_OPTIONS)
"""The settings of a job that are no parameters of the node."""


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def other_type(config: Config, recording: Recording) -> Iterator[str]:
    """A warning, if the settings are for another message type. A table has none."""
    asked, found = config.given.get("input_type"), recording.input
    if asked and recording.topic is not None and config.input.message != found.message:
        yield (
            f"The settings are for {asked}, and {recording.topic} is {found.name}. "
            "Check that scale, max_acceleration and noise_bound suit it."
        )


class ReplayJob:
    """`settings` are parameters, which override those in the file `params`, and `JOB_OPTIONS`.
    None leaves one out. Raises InputError."""

    def __init__(self, path: Path, params: Path | None, settings: Mapping[str, Any]) -> None:
        self._path, self._params = path, params
        self._settings = {key: value for key, value in settings.items() if value is not None}
        if "input_field" in self._settings:
            self._settings.setdefault("field", self._settings.pop("input_field"))
        self._warnings: list[str] = []
        self._config = config = self._load_config()
        self.has_limits = not config.limits_are_optional
        share = self._min_certified()
        settled_only = share is not None or "max_error_bound" in self._settings
        self._demands = Demands(share, settled_only, speeds=True)
        self.smooths, self.compares = self._is_on("smooth"), self._is_on("compare")
        self.hindsight: Hindsight | None = None
        """Once a job that smooths or compares has run."""
        self.recording = open_as_configured(path, self._settings, config.given)
        self.stream = Stream(config.reading(self.recording.input))
        self.odometer = follow_base(self.stream)
        self.summary = Summary(config.timeout)
        self._awaits_effort = any(
            key.endswith("inertia") and value for key, value in config.given.items()
        )

    def run(self, observers: Sequence[Observer] = ()) -> Iterator[list[Answer]]:
        """The answers, in batches. Raises InputError if the recording has no usable sample."""
        observers = [*observers, self._look_for_effort] if self._awaits_effort else observers
        if self.smooths or self.compares:
            from stdiff_ros.offline.hindsight.study import Hindsight

            self.hindsight = Hindsight(self.recording, self.stream.config, self.smooths)
        for answers in replay(self.recording, self.stream, observers, self.summary):
            if self.hindsight:
                self.hindsight.take(answers)
            yield answers
        require_samples(self.stream)

    def comparisons(self) -> dict[str, Comparison]:
        """By joint, after the run. Empty unless they were asked for."""
        return self.hindsight.comparisons() if self.hindsight and self.compares else {}

    def verdict(self) -> Verdict:
        return judge(self.stream, self.summary, self._demands)

    def warnings(self) -> Iterator[str]:
        """On the files, and signs that the settings are meant for another recording."""
        yield from dict.fromkeys([*self._warnings, *self.recording.warnings])
        yield from unused_settings(self._config, self.stream.joints)
        yield from other_type(self._config, self.recording)
        if self._awaits_effort and self.stream.messages:
            yield (
                "inertia has no effect, since the recording has no effort. It needs a JointState "
                "with `effort`, or a table with a column `effort` beside each `position`."
            )

    def advice(self, verdict: Verdict) -> list[str]:
        """If a joint has failed for its L or N: a sentence, and the command that raises them."""
        if not verdict.contradicted:
            return []
        overriding = " and ".join(flag(key) for key in LIMITS if key in self._settings)
        if self._params:
            text = "To raise the file's limits so that they cover this recording too, run:"
        else:
            text = "To find limits that cover this recording, run:"
        lines = [text, f"  {self.tune_command()}"]
        if overriding:
            lines.append(f"Then replay with that file as --params, and without {overriding}.")
        if self._demands.min_certified is None:
            lines.append(
                "If the cause is a glitch, no limit covers it. To let brief alarms pass, give "
                "--min-certified 0.9."
            )
        return lines

    def tune_command(self) -> str:
        """The one that reads the recording as this job does."""
        words = [*_program(), "tune", _word(self._path)]
        words += ["--params", _word(self._params)] if self._params else []
        words += ["--output", _word(self._params or unused_name(Path("robot.yaml")))]
        for key in (*READING_OPTIONS, *SIGNAL_SETTINGS, "node"):
            if key in self._settings and (key, self._settings[key]) != ("node", DEFAULT_NODE):
                value = as_typed(self._settings[key])
                words += [f"{flag(key)}={value}"] if value.startswith("-") else [flag(key), value]
        return printable(shlex.join(words))

    def _load_config(self) -> Config:
        changes = {key: value for key, value in self._settings.items() if key not in JOB_OPTIONS}
        if not self._params:
            return make_config(changes)
        from stdiff_ros.config.paramfile import load_config

        node = self._settings.get("node", DEFAULT_NODE)
        return load_config(self._params, node, changes, self._warnings.append)

    def _is_on(self, key: str) -> bool:
        if (value := self._settings.get(key, False)) not in (True, False):
            raise SettingsError(f"{key} must be True or False, not {value!r}.")
        return bool(value)

    def _min_certified(self) -> float | None:
        if (share := self._settings.get("min_certified")) is None:
            return None
        if isinstance(share, bool) or not isinstance(share, int | float) or not 0 <= share <= 1:
            raise SettingsError(f"min_certified is a share from 0 to 1, as 0.9 is, not {share!r}.")
        if not self.has_limits:
            raise SettingsError(
                "min_certified needs max_acceleration and noise_bound, since nothing is certified "
                "without them. `stdiff tune` finds both."
            )
        return float(share)

    def _look_for_effort(self, message: Message, _: Answer) -> None:
        """Drivers that measure none leave the efforts empty, or fill them with 0 or NaN."""
        if self._awaits_effort and any(abs(effort) > 0 for effort in message.efforts):
            self._awaits_effort = False


def _program() -> list[str]:
    """A colcon build does not put `stdiff` on the PATH."""
    needs_ros2 = "AMENT_PREFIX_PATH" in os.environ and not shutil.which("stdiff")
    return ["ros2", "run", "stdiff_ros", "stdiff"] if needs_ros2 else ["stdiff"]


def _word(path: Path) -> str:
    """So that a command does not take it for a flag."""
    return f"./{path}" if str(path).startswith("-") else str(path)
