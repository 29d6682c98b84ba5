"""What the estimator did not take at its word: the counts, when they are frequent, and the text."""

from __future__ import annotations

from typing import NamedTuple

from stdiff_ros.stream.joint import Joint

_FEWEST = 10
_FAULT_SHARE = 0.02
_REPEAT_SHARE = 0.25
"""Of the samples. On public recordings of robots, faults reach 1.7% and repeats 20%."""


class SetAside(NamedTuple):
    """Among so many `samples`. The other fields are diagnostic keys."""

    samples: int = 0
    outliers: int = 0
    jumps: int = 0
    repeats: int = 0
    corrections: int = 0

    @classmethod
    def of(cls, joint: Joint) -> SetAside:
        """Since the joint's first sample."""
        now = joint.pipeline.tally
        return cls(joint.samples, now.outliers, now.jumps, now.repeats, now.corrections)

    def since(self, earlier: SetAside) -> SetAside:
        return SetAside(*(now - then for now, then in zip(self, earlier, strict=True)))

    @property
    def has_many_faults(self) -> bool:
        faults = self.outliers + self.jumps + self.corrections
        return faults >= max(_FEWEST, _FAULT_SHARE * self.samples)

    @property
    def has_many_repeats(self) -> bool:
        return self.repeats >= max(_FEWEST, _REPEAT_SHARE * self.samples)

    def __str__(self) -> str:
        return (
            f"outliers {self.outliers}, jumps {self.jumps}, repeats {self.repeats} and corrections "
            f"{self.corrections}, in {self.samples} samples"
        )


def explain_faults(counts: SetAside) -> str:
    advice = (
        "The estimate often contradicted the samples, and was corrected. Look for stamps that are "
        "late or uneven, and for impacts."
        if counts.corrections > counts.outliers + counts.jumps
        else "Many readings do not fit the motion, and were set aside. If they are error codes, "
        "drop them with min_position and max_position. Otherwise, check the sensor and its cable."
    )
    return f"{advice} The counts are: {counts}."


def explain_repeats(counts: SetAside) -> str:
    return (
        f"Readings are repeated: {counts.repeats} of {counts.samples} samples seem to be old "
        "readings that were sent again, and were set aside. Let the driver publish each reading "
        "once, with the time at which it was taken."
    )
