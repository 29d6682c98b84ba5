"""How a layer above the stream follows it, without the stream knowing what that layer is."""

from __future__ import annotations

from stdiff_ros.core.copyable import Copyable


class Follower(Copyable):
    """Combines several joints, and so must see every message, whether or not anybody listens."""

    def update(self) -> None:
        """The joints have taken a message."""

    def reset(self) -> None:
        """The joints have forgotten all samples."""
