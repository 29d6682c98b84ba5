"""The Kalman filter of one kind of motion."""

from __future__ import annotations

from typing import Final

_GAIN_VARIANCE: Final = 0.4
"""Fitted. Of g, before any sample."""
_LARGEST_GAIN: Final = 2.0
"""A loop at a steady speed tells nothing of the gain, which could otherwise run away."""


class Gaussian:
    """The mean of position x, velocity v, acceleration a and gain g, and the covariances xx to gg.

    They are in units, units/s and units/s², and g has no unit.
    g is the share of a change in the filter's input that the acceleration follows. For an effort it
    is 1 if the inertia is right, and 0 if the effort is useless.
    """

    def __init__(self) -> None:
        self.x = self.v = self.a = 0.0
        self.xx = self.xv = self.xa = self.vv = self.va = self.aa = 0.0
        self.xg = self.vg = self.ag = 0.0
        self.g, self.gg = 1.0, _GAIN_VARIANCE

    def reset(self, v: float, a: float, xx: float, vv: float, aa: float) -> None:
        """Start at x = 0, with errors that are independent. The gain stays."""
        self.v, self.a, self.vv, self.aa = v, a, vv, aa
        self.va = self.vg = self.ag = 0.0
        self.reset_position(xx)

    def reset_position(self, xx: float) -> None:
        self.x, self.xx = 0.0, xx
        self.xv = self.xa = self.xg = 0.0

    def rescale_input(self, factor: float) -> None:
        """The input grows by `factor`, so g ← g/factor predicts the same."""
        self.g = min(max(self.g / factor, -_LARGEST_GAIN), _LARGEST_GAIN)
        self.xg, self.vg, self.ag = self.xg / factor, self.vg / factor, self.ag / factor
        self.gg /= factor * factor

    def blend(self, other: Gaussian, share: float) -> None:
        """Take the moments of a mixture: `share` of `other`, and the rest of this. g stays."""
        dx, dv, da = other.x - self.x, other.v - self.v, other.a - self.a
        rest = 1.0 - share
        self.x += share * dx
        self.v += share * dv
        self.a += share * da
        self.xx = rest * self.xx + share * (other.xx + rest * dx * dx)
        self.xv = rest * self.xv + share * (other.xv + rest * dx * dv)
        self.xa = rest * self.xa + share * (other.xa + rest * dx * da)
        self.vv = rest * self.vv + share * (other.vv + rest * dv * dv)
        self.va = rest * self.va + share * (other.va + rest * dv * da)
        self.aa = rest * self.aa + share * (other.aa + rest * da * da)
        self.xg, self.vg, self.ag = rest * self.xg, rest * self.vg, rest * self.ag

    def drive(self, input_step: float, drift: float) -> None:
        """g ← g + noise of variance `drift`, and then a ← a + input_step·g."""
        self.gg += drift
        ag = self.ag + input_step * self.gg
        self.a += input_step * self.g
        self.xa += input_step * self.xg
        self.va += input_step * self.vg
        self.aa += input_step * (self.ag + ag)
        self.ag = ag

    def predict(
        self, h: float, decay: float, omega_squared_step: float, process_variance: float
    ) -> None:
        """Change the acceleration, then hold it for `h` seconds:

        a ← decay·a − omega_squared_step·v + noise of variance `process_variance`
        x ← x + h·v + h²/2·(a + another such noise)
        v ← v + h·a

        The second noise is for changes within the step. Without it, a precise reading would settle
        v so exactly that one wrong reading rings on.
        """
        v, xv, vv = self.v, self.xv, self.vv
        a = decay * self.a - omega_squared_step * v
        xa = decay * self.xa - omega_squared_step * xv
        va = decay * self.va - omega_squared_step * vv
        aa = decay * (decay * self.aa - omega_squared_step * self.va) - omega_squared_step * va
        aa += process_variance

        half = 0.5 * h * h
        moved_xv = xv + h * vv + half * va
        moved_xa = xa + h * va + half * aa
        moved_va = va + h * aa
        self.x += h * v + half * a
        self.v = v + h * a
        self.a = a
        self.xx += h * (xv + moved_xv) + half * (xa + moved_xa + half * process_variance)
        self.xv = moved_xv + h * moved_xa
        self.xa = moved_xa
        self.vv = vv + h * (va + moved_va)
        self.va = moved_va
        self.aa = aa
        self.ag = decay * self.ag - omega_squared_step * self.vg
        self.xg += h * self.vg + half * self.ag
        self.vg += h * self.ag

    def correct(self, score: float, information: float) -> None:
        """Take in a measurement of x. With c = (xx, xv, xa, xg):

            mean += c·score
            covariance −= c·cᵀ·information

        These are the slope and the negated curvature of the measurement's log-likelihood in x.
        For white noise, with the innovation ν and its variance S, they are ν/S and 1/S.
        """
        xx, xv, xa = self.xx, self.xv, self.xa
        self.x += xx * score
        self.v += xv * score
        self.a += xa * score
        to_x, to_v, to_a = xx * information, xv * information, xa * information
        self.xx = xx - to_x * xx
        self.xv = xv - to_x * xv
        self.xa = xa - to_x * xa
        self.vv -= to_v * xv
        self.va -= to_v * xa
        self.aa -= to_a * xa
        xg = self.xg
        self.g = min(max(self.g + xg * score, -_LARGEST_GAIN), _LARGEST_GAIN)
        self.xg -= to_x * xg
        self.vg -= to_v * xg
        self.ag -= to_a * xg
        self.gg -= xg * information * xg
