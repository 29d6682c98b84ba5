"""The effort, from a JointState to the velocity: in the node, and in `stdiff replay`."""

import math

import numpy as np
import pytest

from stdiff_ros import differentiate
from support import bags
from support.motion import quantise
from support.rig import MS, START, joint_state

INERTIA, COUNT = 0.25, 400
LIMITS = {"max_acceleration": 12.0, "noise_bound": 0.001, "estimator": "adaptive"}
TIMES = np.arange(COUNT) / 100
PUSHES = np.repeat(np.random.default_rng(0).uniform(-10, 10, COUNT // 5), 5)
"""Each acts from its sample until the next."""
SPEEDS = np.append(0, np.cumsum(PUSHES)[:-1]) / 100
READINGS = quantise((np.cumsum(SPEEDS) - SPEEDS / 2) / 100, 0.002)
EFFORTS = {
    "whole": lambda effort: [0.0, effort],
    "short": lambda effort: [effort],
    "empty": lambda _: [],
    "NaN": lambda _: [0.0, math.nan],
    "infinite": lambda _: [0.0, math.inf],
}


def rows(kind):
    return [
        (START + k * 10 * MS, ["idle", "a"], [0.0, READINGS[k]], *EFFORTS[kind](INERTIA * push))
        for k, push in enumerate(PUSHES.tolist())
    ]


def messages(kind):
    for stamp, names, positions, *efforts in rows(kind):
        message = joint_state(stamp, **dict(zip(names, positions, strict=True)))
        message.effort = efforts
        yield message


def library(told):
    """With the effort for the samples of this slice."""
    expected = np.full(COUNT, math.nan)
    expected[told] = np.append(math.nan, PUSHES[:-1])[told]
    return differentiate(TIMES, READINGS, **LIMITS, expected_acceleration=expected).velocity


def error(velocities):
    return np.linalg.norm((velocities - SPEEDS)[-150:])


def test_the_node_takes_an_inertia_while_running(rig):
    rig.start(rate=0, timeout=30, **LIMITS)
    publisher, sent = rig.publisher(), list(messages("whole"))
    rig.play(publisher, sent[:100], 0.01)
    rig.report(": a", samples=100)
    assert rig.set(**{"joint.a.inertia": INERTIA}).successful
    assert not rig.set(inertia=-1.0).successful
    rig.play(publisher, sent[100:], 0.01)
    rig.until(lambda: len(rig.velocities) == COUNT)
    found = np.array([message.velocity[1] for message in rig.velocities])
    assert found == pytest.approx(library(slice(100, None)), abs=1e-4)
    assert error(found) < 0.5 * error(library(slice(0)))


def test_the_node_is_not_harmed_by_efforts_that_are_missing(rig):
    rig.start(rate=0, timeout=30, inertia=INERTIA, **LIMITS)
    kinds = [list(messages(kind)) for kind in EFFORTS if kind != "whole"]
    rig.play(rig.publisher(), [kinds[k // 7 % len(kinds)][k] for k in range(COUNT)], 0.005)
    rig.until(lambda: len(rig.velocities) == COUNT)
    found = [message.velocity[1] for message in rig.velocities]
    assert found == pytest.approx(library(slice(0)), abs=1e-4)


@pytest.mark.parametrize("scale", [1, -1])
@pytest.mark.parametrize("kind", EFFORTS)
def test_replay_uses_a_bags_efforts_if_they_are_whole(stdiff, tmp_path, kind, scale):
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in LIMITS.items()]
    flags += f"--inertia={INERTIA}", f"--scale={scale}", "--output=out.csv"
    assert stdiff("replay", bags.write_bag(tmp_path / "bag", rows(kind)), *flags)[0] == 0
    found = [scale * float(row["velocity"]) for row in bags.read_results("out.csv")[1::2]]
    assert found == pytest.approx(library(slice(None if kind == "whole" else 0)), abs=1e-4)
