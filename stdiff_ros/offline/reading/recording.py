"""What every kind of recording looks like to replay and tuning."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from stdiff_ros.config.inputs import InputType
from stdiff_ros.stream.message import Message


@dataclass
class Recording:
    """One topic of a bag, or the chosen columns of a table."""

    description: str
    """What was taken: the topic and type, or the columns and the time unit."""
    input: InputType
    """How the node would read these messages. A table counts as `joint_state`."""
    topic: str | None
    """None for a table."""
    count: int | None
    """About how many messages there are, for a progress bar."""
    messages: Callable[[], Iterator[Message]]
    """Starts a pass over the recording, in constant memory. May be called again."""
    warnings: list[str] = field(default_factory=list)
    """What the user should know about the file. Complete once a pass has ended."""
