"""Runs a recording through the node's own stream layer."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from stdiff_ros.diagnostics.advice import list_drops
from stdiff_ros.diagnostics.situation import SPEED_EVENTS, Demands
from stdiff_ros.diagnostics.verdict import CONTRADICTION, judge_recording
from stdiff_ros.errors import InputError
from stdiff_ros.offline.printable import printable
from stdiff_ros.offline.progress import progress
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.offline.summary import Summary
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.outputs.answer import Answer
from stdiff_ros.stream.stream import Stream

_BATCH = 64
"""Rows. Few enough to stay in the processor's cache."""

Observer = Callable[[Message, Answer], None]
"""Sees a message and its answer, while the stream is as that message left it."""


class Remark(NamedTuple):
    """A row of the table of conditions that held for a joint."""

    joint: str
    key: str
    text: str

    def __str__(self) -> str:
        return printable(f"{self.joint}: {self.text}")


class Verdict(NamedTuple):
    failures: list[Remark]
    """Each joint's worst, and its worst against `speed_limit`. A replay passes if there is none."""
    notes: list[Remark]
    contradicted: set[str]
    """The joints that fail, and whose samples contradict their L or N."""


def replay(
    recording: Recording,
    stream: Stream,
    observers: Sequence[Observer] = (),
    summary: Summary | None = None,
    label: str = "replay",
) -> Iterator[list[Answer]]:
    """The answers that the node gives at `rate: 0`, in batches of bounded size."""
    # A table does not say when its rows arrived, so no silence can vouch for a jump in time.
    is_bag = recording.topic is not None
    batch: list[Answer] = []
    rows, first, elapsed = 0, None, 0.0
    for message in progress(recording.messages(), label, recording.count, "messages"):
        answers = stream.feed(message)
        first = message.received if first is None else first
        elapsed = (message.received - first) * 1e-9
        if not answers:
            continue
        if summary:
            summary.add(elapsed, answers)
        for observe in observers:
            observe(message, answers[-1])
        batch += answers
        rows += len(message.positions)
        if rows >= _BATCH:
            yield batch
            batch, rows = [], 0
    held = stream.finish(trust=not is_bag)
    if summary:
        summary.add(elapsed, held)
        summary.finish(elapsed)
    if batch := batch + held:
        yield batch


def judge(stream: Stream, summary: Summary, demands: Demands) -> Verdict:
    """After a replay. `stdiff replay`, `stdiff_ros.replay` and `tune` all ask here."""
    found = judge_recording(stream, "the recording", demands, lambda j: summary.joint(j).certified)
    verdict = Verdict([], [], set())
    for name, findings in found.items():
        failures = [each for each in findings if each.fails]
        # A joint's further failures mostly follow from its worst.
        worst = dict.fromkeys(failures[:1] + [e for e in failures if e.key in SPEED_EVENTS][:1])
        verdict.failures.extend(Remark(name, each.key, each.text) for each in worst)
        verdict.notes.extend(Remark(name, e.key, e.text) for e in findings if not e.fails)
        if failures and any(each.key == CONTRADICTION for each in findings):
            verdict.contradicted.add(name)
    return verdict


def require_samples(stream: Stream) -> None:
    """After a replay: raise InputError if no sample at all was used."""
    unseen = [name for name, joint in stream.joints.items() if not joint.samples]
    if len(unseen) < len(stream.joints):
        return
    drops = stream.all_drops()
    reason = f" Dropped: {list_drops(drops)}." if drops else ""
    if stream.other_names:
        reason += (
            f" It has the joints {', '.join(stream.other_names)}, which the settings leave out: "
            "correct `joints` and `joint`."
        )
    if drops["array_length"] and stream.config.input.selection and not stream.odd_length:
        reason += " An array is empty, or too short for the index in --field."
    elif drops["array_length"]:
        reason += (
            f" Its messages hold {stream.odd_length} numbers, so `joints` needs as many names."
        )
    raise InputError(f"the recording has no usable sample.{reason}")
