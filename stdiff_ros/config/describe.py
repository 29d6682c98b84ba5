"""A configuration in words, for the node's log and for `stdiff check`."""

from __future__ import annotations

import shlex
from collections.abc import Collection, Iterable, Iterator
from math import inf

from stdiff_ros.config.config import LIMITS, Config
from stdiff_ros.config.inputs import BY_MESSAGE, Shape
from stdiff_ros.config.namespaces import DEFAULT_NODE
from stdiff_ros.config.parameters import JOINT_PREFIX, PARAMETERS, split_key
from stdiff_ros.config.unreachable import unreachable_settings
from stdiff_ros.core.settings import ADAPTIVE, SUPER_TWISTING, Settings


def describe(config: Config) -> Iterator[str]:
    """One line for each set of settings, with the bound to expect."""
    own = {split_key(key)[0] for key in config.given}
    named = {f"joint {j!r}": j for j in config.overrides if j in own or config.default is None}
    named["other joints" if named else "all joints"] = ""
    for label, joint in named.items():
        if settings := config.settings(joint):
            yield f"{label}: {_settings(config, joint, settings)}. {_bound(config, settings)}"
    if base := config.base:
        yield (
            f"A {base.kind} base on {', '.join(base.wheels)}: its twist is in {base.frame_id}, "
            f"and its pose in {base.odom_frame_id}. A twist's bound covers how the wheels turn, "
            "and not their slip."
        )


def doubts(config: Config) -> list[str]:
    """One line for each setting that is accepted, but cannot be what the user meant."""
    return [*unused_settings(config, config.joints), *unreachable_settings(config)]


def unused_settings(config: Config, joints: Collection[str]) -> Iterator[str]:
    """One line, if there are settings for other joints than these. With none, any may come."""
    own = dict.fromkeys(split_key(key)[0] for key in config.given)
    if joints and (others := [repr(joint) for joint in own if joint and joint not in joints]):
        yield (
            f"The settings under `joint` for {', '.join(others)} are not used, since the joints "
            f"are {', '.join(joints)}. Check the spelling."
        )


def without_effect(config: Config, keys: Iterable[str], joints: Collection[str]) -> Iterator[str]:
    """One line for each of the `keys`, just set, that changes none of the `joints` as yet."""
    for key in keys:
        joint, name = split_key(key)
        if name not in PARAMETERS:
            continue
        settings = config.settings(joint or "")
        if not joint and joints and all(f"{JOINT_PREFIX}{j}.{key}" in config.given for j in joints):
            yield (
                f"{key} changes no joint, since each has its own value. "
                f"Set {JOINT_PREFIX}{next(iter(joints))}.{key} instead, and so on."
            )
        elif joint and joints and joint not in joints:
            yield f"{key} changes no joint, since they are {', '.join(joints)}. Check the spelling."
        elif name in LIMITS and settings and not settings.has_limits:
            other = key.removesuffix(name) + LIMITS[name == LIMITS[0]]
            yield f"{key} gives no bound until {other} is set too."


def suggest_next_step(config: Config, node: str, topic: str) -> Iterator[str]:
    """One line, if the user has given no limits, or has chosen no estimator. `node` and `topic` are
    the full names of the node and its input."""
    if config.limits_are_optional:
        flags = "--output robot.yaml"
        if fields := ",".join(config.given.get("input_field", ())):
            flags = f"--field {shlex.quote(fields)} {flags}"
        # A new file would lack any other parameter, and would ask for a scalar's bare outputs.
        others = config.given.keys() - {"input_topic", "input_type", "input_field", "rate"}
        short = BY_MESSAGE.get(config.input.message, config.input)
        if others or short.output != config.input.output:
            flags = (
                "--params FILE --output FILE, where FILE is this node's parameter file or else "
                f"comes from `ros2 param dump {node} > FILE`"
            )
        flags = f"--topic {topic} {'' if node == DEFAULT_NODE else f'--node {node} '}{flags}"
        yield (
            "To get an error bound, give max_acceleration and noise_bound. This finds them while "
            f"you move every joint hard: ros2 run stdiff_ros stdiff tune --live 30 {flags}"
        )
    elif not any(split_key(key)[1] == "estimator" for key in config.given):
        yield (
            f"No estimator was chosen, so {SUPER_TWISTING} runs. Set estimator to {ADAPTIVE} for "
            "a more accurate velocity with the same guarantee, above all in a feedback loop."
        )


def _settings(config: Config, joint: str, settings: Settings) -> str:
    lambda1, lambda2, alpha = settings.gains
    scale, limit = (config.joint_value(joint, key) for key in ("scale", "max_error_bound"))
    inertia, speed = (config.joint_value(joint, key) for key in ("inertia", "speed_limit"))
    uses_effort = settings.estimator == ADAPTIVE and config.input.shape is Shape.NAMED
    unused = "" if uses_effort else f" (unused: it needs {ADAPTIVE}, and a JointState's effort)"
    least, most = config.position_range(joint)
    name = settings.estimator
    if name == SUPER_TWISTING:
        name += (
            f" (lambda1 = {lambda1:.6g}, lambda2 = {lambda2:g} and alpha = {alpha:.4g}, which give "
            f"the paper's theorem bound {settings.theorem_bound:.3g})"
        )
    limits = f"L = {settings.max_acceleration:g}, N = {settings.noise_bound:g}"
    guard = "on" if settings.guard else "off"
    return (
        (f"{limits}, {name}, guard {guard}" if settings.has_limits else f"no limits, {name}")
        + (f", scale {scale:g}" if scale != 1 else "")
        + (f", inertia {inertia:g}{unused}" if inertia else "")
        + (f", low-pass at {settings.cutoff_frequency:g} Hz" if settings.cutoff_frequency else "")
        + (f", wraps at {settings.wrap_period:g}" if settings.wrap_period else "")
        + (f", max_error_bound {limit:g}" if limit else "")
        + (f", speed_limit {speed:g}" if speed else "")
        + (f", readings from {least:g} to {most:g}" if (least, most) != (-inf, inf) else "")
    )


def _bound(config: Config, settings: Settings) -> str:
    if not settings.has_limits:
        return "The velocity has no error bound, so its status is uncertified."
    if not settings.guard:
        return "With the guard off, error_bound still holds, but may be wide."
    limit, floor = settings.max_acceleration, settings.certified_bound(0.0)
    text = f"Expect an error bound of at most {floor:.3g} + {limit / 2:g} * step"
    if not config.rate:
        return f"{text}, for samples `step` seconds apart."
    # Carrying the velocity forward can move it by L a second as well.
    growth = limit * (2 if settings.estimator == ADAPTIVE else 1)
    return (
        f"{text} + {growth:g} * age, where `step` is the time between samples and `age` the time "
        "since the last one, in seconds. For samples 10 ms apart that is "
        f"{floor + (limit / 2 + growth) * 0.01:.3g}."
    )
