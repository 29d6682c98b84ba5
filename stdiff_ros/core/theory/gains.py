"""Condition (3) of the paper, and what follows from it.

With 1 < α ≤ 4, the condition is

    1 < λ1/√(8(λ2+1)) < ((α+1)·λ2 + α − 1) / (2√α·(λ2+1))
"""

from __future__ import annotations

import math
from typing import NamedTuple

from stdiff_ros.errors import GainsError

LARGEST_ALPHA = 4.0
PAPER_LAMBDA1 = 4.1
PAPER_LAMBDA2 = 1.1


class Gains(NamedTuple):
    """Gains that meet condition (3)."""

    lambda1: float
    lambda2: float
    alpha: float


def lambda1_range(lambda2: float, alpha: float = LARGEST_ALPHA) -> tuple[float, float]:
    """The open interval of λ1 that passes. It is empty if the ends are not in order."""
    _require_alpha(alpha)
    if not 0 < lambda2 < math.inf:
        raise GainsError(f"lambda2 must be a finite number above 1, not {lambda2!r}.")
    low = math.sqrt(8 * (lambda2 + 1))
    return low, low * ((alpha + 1) * lambda2 + alpha - 1) / (2 * math.sqrt(alpha) * (lambda2 + 1))


def satisfies_condition(lambda1: float, lambda2: float, alpha: float = LARGEST_ALPHA) -> bool:
    """Whether condition (3) holds, with α in its range."""
    if not (1 < alpha <= LARGEST_ALPHA and 1 < lambda2 < math.inf):
        return False
    low, high = lambda1_range(lambda2, alpha)
    return low < lambda1 < high


def least_lambda2(alpha: float) -> float:
    """The value that λ2 must exceed for some λ1 to pass: (1 + 2√α − α) / (√α − 1)²."""
    _require_alpha(alpha)
    root = math.sqrt(alpha)
    return (1 + 2 * root - alpha) * ((root + 1) / (alpha - 1)) ** 2


def least_alpha(lambda1: float, lambda2: float) -> float:
    """The smallest α with which the gains pass, to rounding. Raises GainsError if there is none."""
    _require_condition(lambda1, lambda2, LARGEST_ALPHA)
    ratio = lambda1 / math.sqrt(8 * (lambda2 + 1))
    alpha = (ratio + math.sqrt(ratio**2 - (lambda2 - 1) / (lambda2 + 1))) ** 2
    nudge = 2.0**-50  # The inequality is strict, so its root does not pass.
    while alpha < LARGEST_ALPHA and not satisfies_condition(lambda1, lambda2, alpha):
        alpha *= 1 + nudge
        nudge *= 2
    return min(alpha, LARGEST_ALPHA)


def choose_gains(
    lambda1: float | None = None, lambda2: float | None = None, alpha: float | None = None
) -> Gains:
    """Fill in the gains that are not given, and check all three."""
    if lambda2 is None:
        lambda2 = PAPER_LAMBDA2
    loosest = LARGEST_ALPHA if alpha is None else alpha
    if lambda1 is None:
        if lambda2 == PAPER_LAMBDA2:
            lambda1 = PAPER_LAMBDA1
        else:
            # Low in the range, as the paper's own λ1 is: that allows a small α, so a tight bound.
            low, high = lambda1_range(lambda2, loosest)
            lambda1 = low + (high - low) / 40
    _require_condition(lambda1, lambda2, loosest)
    return Gains(lambda1, lambda2, least_alpha(lambda1, lambda2) if alpha is None else alpha)


def _require_alpha(alpha: float) -> None:
    if not 1 < alpha <= LARGEST_ALPHA:
        raise GainsError(
            f"condition (3) needs 1 < alpha <= 4, but alpha is {alpha:g}. "
            "Leave alpha out to get the smallest that fits."
        )


def _require_condition(lambda1: float, lambda2: float, alpha: float) -> None:
    low, high = lambda1_range(lambda2, alpha)
    if satisfies_condition(lambda1, lambda2, alpha):
        return
    if low < high:
        digits = max(4, 2 - math.floor(math.log10(high - low)))
        fix = f"With this lambda2 and alpha, choose {low:.{digits}f} < lambda1 < {high:.{digits}f}."
    else:
        fix = f"No lambda1 passes: with this alpha, lambda2 must exceed {least_lambda2(alpha):.5g}."
    raise GainsError(
        f"lambda1 = {lambda1:g}, lambda2 = {lambda2:g} and alpha = {alpha:g} break condition (3), "
        "1 < lambda1/sqrt(8(lambda2+1)) < ((alpha+1)lambda2+alpha-1)/(2sqrt(alpha)(lambda2+1)): "
        f"1 < {lambda1 / low:.6g} < {high / low:.6g} is false. {fix}"
    )
