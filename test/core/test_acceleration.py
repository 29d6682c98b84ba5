import copy
import pickle

import numpy as np
import pytest

from stdiff_ros import Differentiator, SettingsError, differentiate
from support.motion import sine

TIMES = np.arange(2000) / 1000


def test_adaptive_gives_an_acceleration_and_results_still_unpack_into_six():
    values, _ = sine(TIMES)
    whole = differentiate(
        TIMES, np.column_stack([values, -values]), 10, 0.001, estimator="adaptive"
    )
    differentiator = Differentiator(10, 0.001, estimator="adaptive")
    rows = [differentiator.update(*sample) for sample in zip(TIMES, values, strict=True)]
    assert (len(whole), len(rows[-1])) == (6, 6)
    assert [row.acceleration for row in rows] == whole.acceleration[:, 0].tolist()
    assert np.median(abs(whole.acceleration[:, 1] - 9 * np.sin(3 * TIMES))) < 0.5


def test_super_twisting_has_none_even_in_an_alarm():
    found = differentiate(TIMES, sine(TIMES)[0] + (TIMES > 1), 10, 0.001)
    assert "violated" in found.status
    assert np.isnan(found.acceleration).all()
    assert np.isnan(Differentiator(1, 0).update(0, 0).acceleration)


def test_copies_of_a_result_keep_the_acceleration():
    differentiator = Differentiator(10, 0, estimator="adaptive")
    result = [differentiator.update(time, time**2) for time in TIMES[:200]][-1]
    twins = copy.copy(result), pickle.loads(pickle.dumps(result)), result._replace(position=0)
    assert [twin.acceleration for twin in twins] == pytest.approx([2] * 3, abs=0.01)


def test_an_unknown_estimator_is_refused_with_the_known_ones():
    with pytest.raises(SettingsError, match="super_twisting or adaptive, not 'kalman'"):
        Differentiator(1, 0.01, estimator="kalman")
