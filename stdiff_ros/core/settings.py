"""The checked settings of one differentiator."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from numbers import Real

import numpy as np

from stdiff_ros.core.theory import bounds
from stdiff_ros.core.theory.gains import Gains, choose_gains
from stdiff_ros.errors import SettingsError

LARGEST = 1e100
"""No setting, time or value may reach this size, so that products of three stay finite."""
SUPER_TWISTING, ADAPTIVE = ESTIMATORS = ("super_twisting", "adaptive")
NOISES_PER_PERIOD = 8
"""A wrap must be larger than this many N, or it looks like noise."""
_LIMITS = ("max_acceleration", "noise_bound")


@dataclass(frozen=True)
class Settings:
    """Made by `check_settings`. With no limits, `max_acceleration` and `noise_bound` are `inf`."""

    max_acceleration: float
    noise_bound: float
    gains: Gains
    guard: bool
    wrap_period: float
    estimator: str = SUPER_TWISTING
    cutoff_frequency: float = 0.0
    """Of the low-pass on the estimate, in Hz. 0 is off."""

    @property
    def has_limits(self) -> bool:
        return self.max_acceleration < inf

    @property
    def theorem_bound(self) -> float:
        return bounds.theorem_bound(
            self.max_acceleration, self.noise_bound, self.gains.lambda2, self.gains.alpha
        )

    @property
    def window(self) -> float:
        return bounds.window(self.max_acceleration, self.noise_bound)

    def certified_bound(self, step: float) -> float:
        return bounds.certified_bound(self.max_acceleration, self.noise_bound, step)


def check_number(key: str, value: object, *, positive: bool = False) -> float:
    """`value` as a float, if it is a finite number that is not negative."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise SettingsError(f"{key} must be a number, such as 0.5, not {value!r}.")
    number = float(value)
    if not -LARGEST < number < LARGEST:
        raise SettingsError(f"{key} must be finite (below {LARGEST:g}), not {number!r}.")
    if number < 0 or (positive and number < 1 / LARGEST):
        least = "above 0" if positive else "0 or more"
        raise SettingsError(f"{key} must be {least}, not {number!r}.")
    return number


def check_estimator(key: str, value: object) -> str:
    if not isinstance(value, str) or value not in ESTIMATORS:
        raise SettingsError(f"{key} must be {' or '.join(ESTIMATORS)}, not {value!r}.")
    return str(value)


def check_settings(
    max_acceleration: float | None = None,
    noise_bound: float | None = None,
    lambda1: float | None = None,
    lambda2: float | None = None,
    alpha: float | None = None,
    guard: bool = True,
    wrap_period: float = 0.0,
    estimator: str | None = None,
    cutoff_frequency: float = 0.0,
) -> Settings:
    """Settings with the missing gains and estimator filled in. Raises SettingsError.

    The estimator is `super_twisting` with limits, and `adaptive` with none.
    """
    named = {"lambda1": lambda1, "lambda2": lambda2, "alpha": alpha}
    gains = {key: check_number(key, gain) for key, gain in named.items() if gain is not None}
    if not isinstance(guard, bool | np.bool_):
        raise SettingsError(f"guard must be true or false, not {guard!r}.")
    period = check_number("wrap_period", wrap_period)
    cutoff = check_number("cutoff_frequency", cutoff_frequency)
    if estimator is not None:
        estimator = check_estimator("estimator", estimator)
    if max_acceleration is None and noise_bound is None:
        if estimator == SUPER_TWISTING or gains:
            what = f"the gain {next(iter(gains))}" if gains else f"the estimator {SUPER_TWISTING}"
            raise SettingsError(
                f"{what} needs max_acceleration and noise_bound. Give both limits, which "
                "`stdiff tune` finds, or leave it out to get a velocity with no bound."
            )
        return Settings(inf, inf, choose_gains(), bool(guard), period, ADAPTIVE, cutoff)
    if max_acceleration is None or noise_bound is None:
        given, missing = _LIMITS if noise_bound is None else reversed(_LIMITS)
        raise SettingsError(
            f"{given} is given, but no {missing}. Give both limits, which `stdiff tune` finds, "
            "or neither to get a velocity with no bound."
        )
    settings = Settings(
        check_number("max_acceleration", max_acceleration, positive=True),
        check_number("noise_bound", noise_bound),
        choose_gains(**gains),
        bool(guard),
        period,
        estimator or SUPER_TWISTING,
        cutoff,
    )
    if 0 < settings.wrap_period <= NOISES_PER_PERIOD * settings.noise_bound:
        raise SettingsError(
            f"wrap_period ({wrap_period:g}) must exceed {NOISES_PER_PERIOD} times noise_bound "
            f"({noise_bound:g}), or a wrap looks like noise. Give both in the signal's units."
        )
    return settings
