"""Runs a recording through the node's own stream layer."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from stdiff_ros.core.estimate import Estimate
from stdiff_ros.errors import InputError
from stdiff_ros.offline.progress import progress
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.stream.advice import list_drops
from stdiff_ros.stream.answer import Answer
from stdiff_ros.stream.stream import Stream

_BATCH = 1024
"""Rows. Few enough to stay in the processor's cache."""


@dataclass
class Batch:
    """Some answers, and the same flattened to a row per sample and joint."""

    answers: list[Answer] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    results: list[Estimate] = field(default_factory=list)
    own_velocities: dict[tuple[int, str], float] = field(default_factory=dict)
    """The recording's own, by stamp and name, if they were asked for."""

    def add(self, answers: list[Answer]) -> None:
        for answer in answers:
            self.answers.append(answer)
            self.names += answer.names
            self.results += answer.results


def replay(
    recording: Recording, stream: Stream, own_velocities: bool = False, label: str = "replay"
) -> Iterator[Batch]:
    """The answers that the node gives at `rate: 0`, in batches of bounded size."""
    # A table does not say when its rows arrived, so no silence can vouch for a leap in time.
    is_bag = recording.topic is not None
    batch = Batch()
    messages = progress(recording.messages(), label, recording.count, "messages")
    for stamp, received, names, positions, velocities in messages:
        answers = stream.feed(stamp, received, received if is_bag else None, names, positions)
        batch.add(answers)
        if own_velocities and answers and len(velocities) == len(names):
            for name, velocity in zip(names, velocities, strict=True):
                batch.own_velocities[answers[-1].stamp, name] = velocity
        if len(batch.results) >= _BATCH:
            yield batch
            batch = Batch()
    batch.add(stream.finish(trust=not is_bag))
    if batch.results:
        yield batch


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
    raise InputError(f"the recording has no usable sample.{reason}")
