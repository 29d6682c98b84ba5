"""An interacting multiple-model filter: Kalman filters side by side, each weighed by its record."""

from __future__ import annotations

from math import inf, sqrt
from typing import Final

from stdiff_ros.core.differences import TINY
from stdiff_ros.core.estimators.adaptive.kalman import Gaussian
from stdiff_ros.core.estimators.adaptive.likelihood import Likelihood
from stdiff_ros.core.estimators.adaptive.models import driven_models, free_models

# Times are in units of the time scale τ, and rates are per τ.
_SWITCH_RATE: Final = 0.17
"""Fitted. Of the motion, from one model to another."""
_USAGE_MEMORY: Final = 34.0
"""Fitted."""
_PRIOR_SHARE: Final = 0.016
"""Fitted. A switch goes to a model that has been in use. This share follows the prior instead."""
_MIXING_RATE: Final = 0.006
"""Fitted."""
_MIXING_PERIOD: Final = 0.9
"""Fitted."""
_DELAYED_CORRECTION_GAIN: Final = 0.15
"""Fitted."""
_GAIN_DRIFT: Final = 4.1e-6
"""Fitted. The variance that the input's gain g gains in τ."""
_FREQUENCY_MEMORY: Final = 3100.0
"""Fitted."""
_LEAST_MEAN_VV: Final = 3.8e-4
"""Fitted. In (L·τ)²: the mean squared speed below which a signal is not taken to oscillate."""
_HIGHEST_FREQUENCY: Final = 0.1
"""The most of (ω·step)². One step could not follow a faster oscillation."""


class Bank:
    """With μ the mode probabilities, each sample takes these steps:

        switch    μ ← μ + rate·(usage − μ)
        predict   each filter by its own model
        correct   each filter by the reading, and μ ← μ·likelihood, normalised
        combine   (x, v, a) = Σ μ·(the filter's), and likewise their standard deviations

    x is relative to the last reading that was used.

    A controller answers each correction Δv of the velocity with a change of effort. So the models
    that know no effort take the *delayed correction* as the step of their input, in units/s²:

        input_step[k] = −gain · Δv[k−2] / τ

    Each learns a gain g on it. In open loop, g adjusts how the model corrects its acceleration.
    """

    def __init__(self) -> None:
        self._models = free_models()
        self._mixture = Gaussian()
        self.knock = self._models[0]
        """The model with the most process noise."""
        self.x = self.v = self.a = self.v_deviation = self.a_deviation = 0.0
        self.mean_vv = self.mean_aa = 0.0
        """The recent means of v² and of a²."""
        self._unmixed = 0.0
        self._is_driven = False
        self._correction = self._delayed_correction = 0.0  # Δv[k−1] and Δv[k−2].

    def reset(self, v: float, a: float, xx: float, vv: float, aa: float) -> None:
        """Start at x = 0. What was learnt of the motion and the gain stays."""
        for model in self._models:
            model.reset(v, a, xx, vv, aa)
            model.probability = model.usage
        self._unmixed = self._correction = self._delayed_correction = 0.0
        self.combine()

    def jump(self, xx: float) -> None:
        """Go to x = 0, and keep the speed."""
        for model in self._models:
            model.reset_position(xx)

    def rescale_input(self, factor: float) -> None:
        for model in self._models:
            if model.driven:
                model.rescale_input(factor)

    def predict(self, step: float, input_step: float, max_acceleration: float, tau: float) -> float:
        """Advance by `step` seconds, and return x. `input_step` is the change of the expected
        acceleration."""
        elapsed = step / tau
        self._unmixed += elapsed
        if input_step != 0.0 and not self._is_driven:
            self._add_driven_models()
        if self._unmixed > _MIXING_PERIOD:
            self._mix()
        feedback = -_DELAYED_CORRECTION_GAIN * self._delayed_correction / tau
        self._delayed_correction, self._correction = self._correction, 0.0
        omega_squared_step = step * self._learn_omega_squared(step, max_acceleration, tau)
        switched = _SWITCH_RATE * elapsed / (1.0 + _SWITCH_RATE * elapsed)
        renewed = elapsed / (_USAGE_MEMORY + elapsed)
        unit_variance, x, total = max_acceleration * max_acceleration * elapsed, 0.0, 0.0
        for model in self._models:
            probability, usage = model.probability, model.usage
            usage += renewed * (probability + _PRIOR_SHARE * (model.prior - probability) - usage)
            probability += switched * (usage - probability)
            model.probability, model.usage = probability, usage
            model.drive(input_step if model.driven else feedback, _GAIN_DRIFT * elapsed)
            decay = 1.0 / (1.0 + model.damping * elapsed)
            restoring = omega_squared_step if model.oscillates else 0.0
            model.predict(step, decay, restoring, unit_variance * model.noise * decay)
            x, total = x + probability * model.x, total + probability
        return x / total

    def correct(self, change: float, reading: Likelihood) -> None:
        """Take in a reading that is `change` from the last, and combine."""
        predicted = total = 0.0
        for model in self._models:
            predicted, total = predicted + model.probability * model.v, total + model.probability
            model.x -= change
            model.probability *= reading.apply(model) + TINY
        self.combine()
        self._correction = self.v - predicted / total

    def combine(self) -> None:
        """x is infinite if rounding has left a variance below 0."""
        total = x = v = a = v_deviation = a_deviation = 0.0
        for model in self._models:
            total += model.probability
        for model in self._models:
            probability = model.probability / total
            model.probability = probability
            x += probability * model.x
            v += probability * model.v
            a += probability * model.a
            if model.vv >= 0.0 and model.aa >= 0.0:
                v_deviation += probability * sqrt(model.vv)
                a_deviation += probability * sqrt(model.aa)
            else:
                x = inf
        self.x, self.v, self.a = x, v, a
        self.v_deviation, self.a_deviation = v_deviation, a_deviation

    def _learn_omega_squared(self, step: float, max_acceleration: float, tau: float) -> float:
        """ω², as mean(a²)/mean(v²). That is exact for a sine. For any lasting motion, −ω²·v is the
        multiple of the velocity that best predicts the jerk."""
        renewed, unit = step / (_FREQUENCY_MEMORY * tau + step), max_acceleration * tau
        self.mean_vv += renewed * (self.v * self.v - self.mean_vv)
        a = min(abs(self.a), max_acceleration)  # More is a start, or a fault.
        self.mean_aa += renewed * (a * a - self.mean_aa)
        omega_squared = self.mean_aa / (self.mean_vv + _LEAST_MEAN_VV * unit * unit + TINY)
        return min(omega_squared, _HIGHEST_FREQUENCY / (step * step + TINY))

    def _mix(self) -> None:
        """Draw the improbable models to the mixture, so that they are near when their turn comes:

            share of the mixture = arrived / (arrived + μ),    arrived = rate · time · usage

        Once in τ is as good as at every sample, and much cheaper.
        """
        self._gather()
        for model in self._models:
            arrived = _MIXING_RATE * self._unmixed * model.usage
            model.blend(self._mixture, arrived / (arrived + model.probability))
        self._unmixed = 0.0

    def _gather(self) -> None:
        mixture, total = self._mixture, 0.0
        mixture.reset(0.0, 0.0, 0.0, 0.0, 0.0)
        for model in self._models:
            total += model.probability
            mixture.blend(model, model.probability / (total + TINY))

    def _add_driven_models(self) -> None:
        """They start at the mixture. If the effort is useless, they lose their weight."""
        self._gather()
        added = driven_models()
        for model in added:
            model.blend(self._mixture, 1.0)
        self._models, self._is_driven = self._models + added, True
