"""A quick guess, while messages still come in, at which joints have not moved."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from stdiff_ros.config.inputs import INPUTS, SCALAR_NAME, Shape
from stdiff_ros.offline.reading.recording import Message

_LEAST_STEPS = 8
_RANGE_OVER_BENDS = 6
"""White noise spans about 4 times its mean second difference."""
_MEMORY = 5000
"""Samples."""


class Stillness:
    def __init__(self) -> None:
        self._values: dict[str, list[float]] = {}
        """Of the joints that have not moved."""
        self._moved: set[str] = set()

    @property
    def names(self) -> list[str]:
        return list(self._values)

    def add(self, messages: Iterable[Message], input_type: str) -> None:
        shape = INPUTS[input_type].shape
        for _, _, names, positions, *_ in messages:
            if shape is not Shape.NAMED:
                numbers = [str(place) for place in range(len(positions))]
                names = [SCALAR_NAME] if shape is Shape.SCALAR else numbers
            for name, position in zip(names, positions, strict=False):
                if name not in self._moved and math.isfinite(position):
                    self._values.setdefault(name, []).append(position)
        self._moved.update(name for name, values in self._values.items() if _moves(values))
        self._values = {
            name: values[-_MEMORY:]
            for name, values in self._values.items()
            if name not in self._moved
        }


def _moves(values: list[float]) -> bool:
    """Whether they span more than a flickering count, or noise, would."""
    signal = np.array(values, dtype=np.float64)
    changes = np.diff(signal)
    if len(changes) < _LEAST_STEPS or not changes.any():
        return False
    least, bends = abs(changes[changes != 0]).min(), abs(np.diff(changes)).mean()
    return bool(np.ptp(signal) > max(_LEAST_STEPS * least, _RANGE_OVER_BENDS * bends))
