"""The Kalman filter of one kind of motion."""

from __future__ import annotations


class Gaussian:
    """The mean of position x, velocity v and acceleration a, and their covariances xx to aa."""

    def __init__(self) -> None:
        self.x = self.v = self.a = 0.0
        self.xx = self.xv = self.xa = self.vv = self.va = self.aa = 0.0

    def reset(self, v: float, a: float, xx: float, vv: float, aa: float) -> None:
        """Start at x = 0, with errors that are independent."""
        self.x, self.v, self.a = 0.0, v, a
        self.xx, self.vv, self.aa = xx, vv, aa
        self.xv = self.xa = self.va = 0.0

    def blend(self, other: Gaussian, share: float) -> None:
        """Take the moments of a mixture: `share` of `other`, and the rest of this."""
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

    def predict(self, h: float, kept: float, spring: float, added: float) -> None:
        """Change the acceleration, then hold it for `h` seconds:

        a ← kept·a − spring·v + noise of variance `added`
        x ← x + h·v + h²/2·a
        v ← v + h·a
        """
        v, xv, vv = self.v, self.xv, self.vv
        a = kept * self.a - spring * v
        xa = kept * self.xa - spring * xv
        va = kept * self.va - spring * vv
        aa = kept * (kept * self.aa - spring * self.va) - spring * va + added

        g = 0.5 * h * h
        moved_xv = xv + h * vv + g * va
        moved_xa = xa + h * va + g * aa
        moved_va = va + h * aa
        self.x += h * v + g * a
        self.v = v + h * a
        self.a = a
        self.xx += h * (xv + moved_xv) + g * (xa + moved_xa)
        self.xv = moved_xv + h * moved_xa
        self.xa = moved_xa
        self.vv = vv + h * (va + moved_va)
        self.va = moved_va
        self.aa = aa

    def correct(self, pull: float, information: float) -> None:
        """Take in a measurement of x. With c = (xx, xv, xa):

            mean += c·pull
            covariance −= c·cᵀ·information

        These are the slope and the negated curvature of the measurement's log-likelihood in x.
        """
        xx, xv, xa = self.xx, self.xv, self.xa
        self.x += xx * pull
        self.v += xv * pull
        self.a += xa * pull
        gain_x, gain_v = xx * information, xv * information
        self.xx = xx - gain_x * xx
        self.xv = xv - gain_x * xv
        self.xa = xa - gain_x * xa
        self.vv -= gain_v * xv
        self.va -= gain_v * xa
        self.aa -= xa * information * xa
