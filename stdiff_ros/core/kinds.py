"""Picks the kind of limits and of estimator for some settings. Nothing else in `core` asks."""

from __future__ import annotations

from stdiff_ros.core.bound.certificate import Format
from stdiff_ros.core.bound.certifier import Certifier
from stdiff_ros.core.estimators.adaptive.estimator import Adaptive
from stdiff_ros.core.estimators.base import Estimator
from stdiff_ros.core.estimators.tally import Tally
from stdiff_ros.core.estimators.twisting import SuperTwisting
from stdiff_ros.core.limits.base import Limits
from stdiff_ros.core.limits.learnt import LearntLimits
from stdiff_ros.core.settings import ADAPTIVE, Settings


def make_limits(settings: Settings, numbers: Format) -> Limits:
    return Certifier(settings, numbers) if settings.has_limits else LearntLimits(settings, numbers)


def make_estimator(settings: Settings, limits: Limits, tally: Tally) -> Estimator:
    if settings.estimator == ADAPTIVE:
        return make_stand_in(limits, tally)
    return SuperTwisting(settings)


def make_stand_in(limits: Limits, tally: Tally) -> Estimator:
    """An estimator that `follows_faults`."""
    return Adaptive(limits.max_acceleration, limits.noise_bound, tally)
