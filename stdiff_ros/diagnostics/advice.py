"""The likely cause of a joint's contradictions or doubts, in words."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from stdiff_ros.config.digits import to_digits
from stdiff_ros.core.bound.evidence import Jump
from stdiff_ros.core.estimate import STARTING
from stdiff_ros.core.settings import Settings
from stdiff_ros.stream.joint import JOINT_DROPS, Joint
from stdiff_ros.stream.readings.wraps import LOOSEST_MATCH, usual_periods
from stdiff_ros.stream.stamps.trend import StampErrors
from stdiff_ros.stream.stream import TOPIC_DROPS

_JUMP_IN_TOLERANCES = 10
_HOLD_MARGIN = 1.25
_LARGEST_FLOAT32 = 3e38
_CAUSES = JOINT_DROPS | TOPIC_DROPS


def percent(share: float) -> str:
    """Never rounded to none or all, if it is neither."""
    return f"{min(max(share, 0.001), 0.999) if 1e-9 < share < 1 - 1e-9 else abs(share):.1%}"


def explain_contradiction(joint: Joint) -> str:
    """What the samples around the latest contradictions would need, and the likely cause."""
    pipeline = joint.pipeline
    settings, evidence = pipeline.settings, pipeline.evidence
    needs, waiting = evidence.needs(), ""
    if pipeline.wait_for_reach > 0:
        waiting = (
            "The speed changed faster than L allows (L is max_acceleration), as at an impact or "
            f"when an encoder freezes. The error bound returns in {pipeline.wait_for_reach:.2g} "
            "s, or after a call of the service ~/reset."
        )
    if needs is None:
        return waiting or (
            "Earlier samples contradicted the max_acceleration or noise_bound that held at their "
            "time."
        )
    noise, acceleration = (to_digits(need, 4, math.floor) for need in needs)
    need = f"They {'need' if pipeline.alarmed else 'needed'} a noise_bound of at least {noise:g}"
    sentences = [
        "The samples contradict the given limits, so there is no error bound for now."
        if pipeline.alarmed
        else ("Earlier samples contradicted the given limits.")
    ]
    if joint.stamp_errors.distance > 2 * settings.noise_bound:
        sentences += [_stamp_errors(joint.stamp_errors), f"{need} with these stamps."]
    else:
        sentences += [
            f"{need} at max_acceleration {settings.max_acceleration:g}, or a max_acceleration of "
            f"at least {acceleration:g} at noise_bound {settings.noise_bound:g}.",
            _rounding(evidence.values(), needs.noise_bound - settings.noise_bound)
            or _repeats(evidence.step_after_hold())
            or _jump(evidence.jump, settings, joint.scale),
        ]
    return " ".join(filter(None, [*sentences, waiting]))


def explain_pace(joint: Joint) -> str:
    """Empty if the joint's stamps keep pace with the arrivals."""
    pace = joint.timeline.last.pace
    if pace == 1.0:
        return ""
    return (
        f"The stamps do not keep pace with the clock: they run {float(f'{pace:.3g}'):g} times as "
        "fast, and velocities are per second of the stamps. For a simulator or a bag, set "
        "use_sim_time and publish /clock. For a driver, check the unit of its stamps."
    )


def explain_doubt(joint: Joint) -> str:
    """Empty unless the joint is `starting`, with a `sample_period` that its stamps bear out."""
    misfit = joint.grid and joint.grid.misfit
    if not misfit or joint.status != STARTING or not 0 < misfit.most() < math.inf:
        return ""
    return (
        f"The stamps leave sample_period in doubt by {100 * misfit.most():.2g}%, which widens the "
        f"error bound: the mean time between them is {misfit.stretch:.5f} times as long. If that "
        "lasts, correct sample_period, or set it to 0."
    )


def explain_rivals(joint: Joint) -> str:
    offset = joint.rivals.offset
    stamps = f"falling back by {offset:.3g} s" if offset else "repeating"
    return (
        f"Two sources seem to publish this joint: its stamps keep {stamps}, and the values "
        "disagree. There is no error bound while that lasts."
    )


def explain_wrap(joint: Joint) -> str:
    wraps = joint.wraps
    return (
        f"{_wrap(wraps.before, wraps.after, wraps.period)} Until then, the velocity may be far off."
    )


def explain_float32(size: float) -> str:
    step = float(np.spacing(np.float32(min(size, _LARGEST_FLOAT32))))
    return (
        f"The positions have passed through 32-bit floats, which at {size:.6g} move in steps of "
        f"{step:.3g}. Let the driver keep 64 bits or wrap the value, or add half of that step to "
        "noise_bound."
    )


def _stamp_errors(errors: StampErrors) -> str:
    size = f"{abs(errors.time) * 1e3:.3g} ms"
    if errors.number == 1:
        return (
            f"The stamps stepped by {size} while the value went on as usual, as when their clock "
            "is set or a sample is stamped late. Stamp each sample when it is taken, and let the "
            "time service adjust the clock gradually."
        )
    return (
        f"The stamps are uneven by up to {size} while the value goes on evenly: they come in "
        "batches or with jitter, as when stamped on receipt. Stamp each sample when it is taken."
    )


def _rounding(values: list[float], missing_noise: float) -> str:
    """If the values are 32-bit floats, whose rounding explains the missing noise."""
    size = max(map(abs, values))
    if size > _LARGEST_FLOAT32 or any(float(np.float32(value)) != value for value in values):
        return ""
    return "" if missing_noise > np.spacing(np.float32(size)) / 2 else explain_float32(size)


def _repeats(step_after_hold: float) -> str:
    if not step_after_hold:
        return ""
    noise = to_digits(_HOLD_MARGIN * step_after_hold, 2, math.ceil)
    return (
        f"Readings are repeated, and then step by up to {step_after_hold:.3g}: the driver "
        "publishes faster than the sensor reads, or the encoder is coarse. Publish each reading "
        f"once, with the time at which it was taken, or set noise_bound to {noise:g}."
    )


def _jump(jump: Jump, settings: Settings, scale: float) -> str:
    """Only a jump of just one period, once the motion is taken out, is called a wrap."""
    before, after, innovation, tolerance = jump
    if settings.wrap_period or abs(after - before) <= max(abs(before), abs(after)) / 2:
        return ""
    if not math.isfinite(tolerance):
        innovation, tolerance = after - before, math.inf
    for period in usual_periods(scale):
        if abs(abs(innovation) - period) <= min(tolerance, LOOSEST_MATCH * period):
            return _wrap(before, after, period)
    if abs(innovation) <= _JUMP_IN_TOLERANCES * tolerance:
        return ""
    return (
        f"The value jumped from {before:g} to {after:g}. After a glitch or homing, nothing needs "
        "to be done. If it happens at each turn, "
        "give the size of the jump as wrap_period."
    )


def _wrap(before: float, after: float, period: float) -> str:
    return (
        f"The value jumped from {before:g} to {after:g}, by one period, so it seems to wrap: set "
        f"wrap_period to {period!r}."
    )


def list_drops(drops: Mapping[str, int]) -> str:
    return ", ".join(f"{count} for {_CAUSES[cause]}" for cause, count in drops.items() if count)
