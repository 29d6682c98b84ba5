"""Runs a recording through the node's own stream layer."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from stdiff_ros.diagnostics.advice import list_drops
from stdiff_ros.errors import InputError
from stdiff_ros.offline.progress import progress
from stdiff_ros.offline.reading.recording import Message, Recording
from stdiff_ros.stream.answer import Answer
from stdiff_ros.stream.stream import Stream

_BATCH = 64
"""Rows. Few enough to stay in the processor's cache."""

Observer = Callable[[Message, Answer], None]
"""Sees a message and its answer, while the stream is as that message left it."""


def replay(
    recording: Recording, stream: Stream, observers: Sequence[Observer] = (), label: str = "replay"
) -> Iterator[list[Answer]]:
    """The answers that the node gives at `rate: 0`, in batches of bounded size."""
    # A table does not say when its rows arrived, so no silence can vouch for a jump in time.
    is_bag = recording.topic is not None
    batch: list[Answer] = []
    rows = 0
    for message in progress(recording.messages(), label, recording.count, "messages"):
        stamp, received, names, positions, _, efforts, sent = message
        sent, arrival = received if sent is None else sent, received if is_bag else None
        answers = stream.feed(stamp, sent, arrival, names, positions, 0, efforts)
        if not answers:
            continue
        for observe in observers:
            observe(message, answers[-1])
        batch += answers
        rows += len(positions)
        if rows >= _BATCH:
            yield batch
            batch, rows = [], 0
    batch += stream.finish(trust=not is_bag)
    if batch:
        yield batch


def final_silences(stream: Stream) -> dict[str, float]:
    """After a replay: seconds from each stale joint's last sample to the last of any joint."""
    lasts = {name: joint.timeline.last for name, joint in stream.joints.items() if joint.samples}
    ends = {name: last.arrival if last.timed else last.stamp for name, last in lasts.items()}
    final = max(ends.values(), default=0)
    silences = {name: (final - end) * 1e-9 for name, end in ends.items()}
    return {name: each for name, each in silences.items() if each > stream.config.timeout}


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
    if drops["array_length"]:
        reason += f" Its arrays hold {stream.odd_length} numbers: name as many in `joints`."
    raise InputError(f"the recording has no usable sample.{reason}")
