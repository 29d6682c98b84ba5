"""Where bytes go: a publisher of the node, or a topic of a bag."""

from __future__ import annotations

from collections.abc import Callable


class Outlet:
    """A topic. Those beyond the velocity and its bound are packed only if they have `listeners`."""

    def __init__(self, publish: Callable[[bytes], None], listeners: Callable[[], int]) -> None:
        self.publish, self.listeners = publish, listeners
