"""How often an estimator did not take the samples at their word, or was set right by them."""

from __future__ import annotations

from stdiff_ros.core.copyable import Copyable


class Tally(Copyable):
    """It outlives the estimators, so that the counts only rise."""

    def __init__(self) -> None:
        self.outliers = 0
        """Samples that were left out, as too far from the prediction."""
        self.jumps = 0
        """Samples that moved the position, and not the velocity."""
        self.repeats = 0
        """Samples that were left out, as old readings sent again."""
        self.corrections = 0
        """Times that the estimate contradicted the samples, and was seeded anew from them."""
