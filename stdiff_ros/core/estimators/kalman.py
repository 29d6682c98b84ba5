"""The Kalman filter of one kind of motion."""

from __future__ import annotations

from typing import Final

_GAIN_VARIANCE: Final = 0.4
_LARGEST_GAIN: Final = 2.0
"""A loop at a steady speed tells nothing of the gain, which could otherwise run away."""


class Gaussian:
    """The mean of position x, velocity v, acceleration a and gain g, and the covariances xx to gg.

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

    def drive(self, push: float, drift: float) -> None:
        """g ← g + noise of variance `drift`, and then a ← a + push·g."""
        self.gg += drift
        ag = self.ag + push * self.gg
        self.a += push * self.g
        self.xa += push * self.xg
        self.va += push * self.vg
        self.aa += push * (self.ag + ag)
        self.ag = ag

    def predict(self, h: float, kept: float, spring: float, added: float) -> None:
        """Change the acceleration, then hold it for `h` seconds:

        a ← kept·a − spring·v + noise of variance `added`
        x ← x + h·v + h²/2·(a + another such noise)
        v ← v + h·a

        The second noise is for changes within the step. Without it, a precise reading would settle
        v so exactly that one wrong reading rings on.
        """
        v, xv, vv = self.v, self.xv, self.vv
        a = kept * self.a - spring * v
        xa = kept * self.xa - spring * xv
        va = kept * self.va - spring * vv
        aa = kept * (kept * self.aa - spring * self.va) - spring * va + added

        half = 0.5 * h * h
        moved_xv = xv + h * vv + half * va
        moved_xa = xa + h * va + half * aa
        moved_va = va + h * aa
        self.x += h * v + half * a
        self.v = v + h * a
        self.a = a
        self.xx += h * (xv + moved_xv) + half * (xa + moved_xa + half * added)
        self.xv = moved_xv + h * moved_xa
        self.xa = moved_xa
        self.vv = vv + h * (va + moved_va)
        self.va = moved_va
        self.aa = aa
        self.ag = kept * self.ag - spring * self.vg
        self.xg += h * self.vg + half * self.ag
        self.vg += h * self.ag

    def correct(self, pull: float, information: float) -> None:
        """Take in a measurement of x. With c = (xx, xv, xa, xg):

            mean += c·pull
            covariance −= c·cᵀ·information

        These are the slope and the negated curvature of the measurement's log-likelihood in x.
        """
        xx, xv, xa = self.xx, self.xv, self.xa
        self.x += xx * pull
        self.v += xv * pull
        self.a += xa * pull
        to_x, to_v, to_a = xx * information, xv * information, xa * information
        self.xx = xx - to_x * xx
        self.xv = xv - to_x * xv
        self.xa = xa - to_x * xa
        self.vv -= to_v * xv
        self.va -= to_v * xa
        self.aa -= to_a * xa
        xg = self.xg
        self.g = min(max(self.g + xg * pull, -_LARGEST_GAIN), _LARGEST_GAIN)
        self.xg -= to_x * xg
        self.vg -= to_v * xg
        self.ag -= to_a * xg
        self.gg -= xg * information * xg
