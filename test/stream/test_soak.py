import pytest

from support.soak import FAILURES, FAULTS, Soak


@pytest.mark.parametrize("fault", FAULTS)
def test_a_short_soak_finds_nothing(fault):
    soak = Soak(seed=4 * FAULTS.index(fault), joints=8, step=10)
    for each in (fault, "nan"):
        soak.play(each)
    assert {kind: soak.counts[kind] for kind in FAILURES} == dict.fromkeys(FAILURES, 0)
    assert soak.counts["bounded"] > 0.5 * soak.counts["samples"]


def test_the_soak_sees_a_wrong_velocity():
    soak = Soak(seed=0, joints=8, step=10)
    honest = soak.truth
    soak.truth = lambda times: (0 * honest(times)[0], honest(times)[1])
    soak.play("nan")
    assert soak.counts["spikes"] > 0
    assert soak.counts["broken bounds"] > 0
