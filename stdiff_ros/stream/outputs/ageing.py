"""The one way in which an estimate is carried from its sample to a later time."""

from __future__ import annotations

from stdiff_ros.core.pipeline import Pipeline


def extrapolate(pipeline: Pipeline, position: float, ahead: float) -> tuple[float, float]:
    """(position, velocity), `ahead` seconds after the last sample was at this `position`.

    The acceleration a acts for the time t = min(ahead, Δ), where Δ is the ordinary step:

        velocity = v + a·t,    position + velocity·ahead − a·t²/2
    """
    change = pipeline.velocity_change(ahead)
    velocity = pipeline.velocity + change
    return position + velocity * ahead - 0.5 * change * min(ahead, pipeline.ordinary_step), velocity
