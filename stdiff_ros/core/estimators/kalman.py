"""One small Kalman filter: a guess at how lively the motion is."""

from __future__ import annotations


class Gaussian:
    """A mean of position x, velocity v and acceleration a, and its covariance xx, xv, ... aa."""

    def __init__(self) -> None:
        self.x = self.v = self.a = 0.0
        self.xx = self.xv = self.xa = self.vv = self.va = self.aa = 0.0

    def reset(self, v: float, a: float, xx: float, vv: float, aa: float) -> None:
        self.x, self.v, self.a = 0.0, v, a
        self.xx, self.vv, self.aa = xx, vv, aa
        self.xv = self.xa = self.va = 0.0


class Model(Gaussian):
    """White noise drives the acceleration, or if the model is `steady` the velocity."""

    def __init__(self, liveliness: float, steady: bool) -> None:
        super().__init__()
        self.liveliness = liveliness
        self.steady = steady
        self.weight = 1.0

    def blend(self, other: Gaussian, share: float) -> None:
        """Take the moments of a mixture of this and a `share` of `other`."""
        dx, dv, da = other.x - self.x, other.v - self.v, other.a - self.a
        keep = 1.0 - share
        self.x += share * dx
        self.v += share * dv
        self.a += share * da
        self.xx = keep * self.xx + share * (other.xx + keep * dx * dx)
        self.xv = keep * self.xv + share * (other.xv + keep * dx * dv)
        self.xa = keep * self.xa + share * (other.xa + keep * dx * da)
        self.vv = keep * self.vv + share * (other.vv + keep * dv * dv)
        self.va = keep * self.va + share * (other.va + keep * dv * da)
        self.aa = keep * self.aa + share * (other.aa + keep * da * da)

    def predict(self, h: float, density: float) -> None:
        """Advance by `h` seconds."""
        q = density * self.liveliness * h
        if self.steady:
            self.a = self.xa = self.va = self.aa = 0.0
            self.x += h * self.v
            self.xx += h * (2.0 * self.xv + h * (self.vv + q / 3.0))
            self.xv += h * (self.vv + q / 2.0)
            self.vv += q
            return
        g = 0.5 * h * h
        self.x += h * self.v + g * self.a
        self.v += h * self.a
        xv = self.xv + h * self.vv + g * self.va
        xa = self.xa + h * self.va + g * self.aa
        va = self.va + h * self.aa
        self.xx += h * (self.xv + xv) + g * (self.xa + xa + q * g / 5.0)
        self.xv = xv + h * (xa + q * g / 4.0)
        self.xa = xa + q * g / 3.0
        self.vv += h * (self.va + va + q * h / 3.0)
        self.va = va + q * h / 2.0
        self.aa += q

    def correct(self, pull: float, information: float) -> None:
        """With c the covariance's first column: mean += c·pull, covariance −= c·cᵀ·information."""
        xx, xv, xa = self.xx, self.xv, self.xa
        self.x += xx * pull
        self.v += xv * pull
        self.a += xa * pull
        kx, kv = xx * information, xv * information
        self.xx -= kx * xx
        self.xv -= kx * xv
        self.xa -= kx * xa
        self.vv -= kv * xv
        self.va -= kv * xa
        self.aa -= xa * information * xa
