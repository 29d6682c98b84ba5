"""A simulated joint at rest is not quite still: the solver's rounding errors move it.

That motion is as smooth as any, and only its size gives it away. A size means nothing without a
unit, so it is held against the joint's own position and against the other joints.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from stdiff_ros.offline.tuning.tracks import Track

_NEGLIGIBLE = 1e-6
"""A ratio. Radians beside metres, or a motor beside its gear's output, differ by 1e4 at most."""


def find_idle(tracks: Mapping[str, Track], scales: Mapping[str, float]) -> set[str]:
    """Joints in whole counts take no part: their changes are real, and their unit is their own."""
    continuous = {
        name: track
        for name, track in tracks.items()
        if track.usual_step and not _is_counted(track, scales[name])
    }
    speeds = (abs(each.change_per_period).max() / each.usual_step for each in continuous.values())
    fastest = max(speeds, default=0.0)
    return {
        name
        for name, track in continuous.items()
        if np.ptp(track.values) < _NEGLIGIBLE * abs(track.values).max()
        or abs(track.changes).max() / track.usual_step < _NEGLIGIBLE * fastest
    }


def _is_counted(track: Track, scale: float) -> bool:
    return bool(np.allclose(counts := track.values / scale, counts.round(), rtol=1e-15, atol=0.0))
