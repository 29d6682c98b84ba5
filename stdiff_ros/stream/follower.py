"""How a layer above the stream follows it, without the stream knowing what that layer is."""

from __future__ import annotations

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.stream.outputs.answer import Answer


class Follower(Copyable):
    """Combines several joints, and so must see every message, whether or not anybody listens."""

    def update(self, answers: list[Answer]) -> None:
        """After each message and each tick. It may give each of their `answers` a `snapshot`."""

    def reset(self) -> None:
        """The joints have forgotten all samples."""
