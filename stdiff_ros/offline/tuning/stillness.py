"""A quick guess, while messages still come in, at which joints have not moved."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Iterable

import numpy as np

from stdiff_ros.config.inputs import INPUTS, SCALAR_NAME, Shape
from stdiff_ros.offline.reading.recording import Message


class Stillness:
    def __init__(self) -> None:
        self._recent: defaultdict[str, deque[float]] = defaultdict(lambda: deque(maxlen=5000))
        self._moved: set[str] = set()

    def add(self, messages: Iterable[Message], input_type: str) -> list[str]:
        """Returns the joints that have not moved yet."""
        shape = INPUTS[input_type].shape
        for _, _, names, positions, *_ in messages:
            if shape is not Shape.NAMED:
                numbers = [str(place) for place in range(len(positions))]
                names = [SCALAR_NAME] if shape is Shape.SCALAR else numbers
            for name, position in zip(names, positions, strict=False):
                if name not in self._moved and math.isfinite(position):
                    self._recent[name].append(position)
        self._moved |= {name for name in self._recent.keys() - self._moved if self._moves(name)}
        return [name for name in self._recent if name not in self._moved]

    def _moves(self, name: str) -> bool:
        """Whether it spans more than a flickering count would, or white noise, which spans about
        4 times its mean second difference."""
        values = np.array(self._recent[name], dtype=np.float64)
        if len(changes := np.diff(values)) < 8 or not changes.any():
            return False
        least, bends = abs(changes[changes != 0]).min(), abs(np.diff(changes)).mean()
        return bool(np.ptp(values) > max(8 * least, 6 * bends))
