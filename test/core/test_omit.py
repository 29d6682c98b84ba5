import numpy as np
import pytest

from stdiff_ros import InputError, SettingsError, differentiate


@pytest.mark.parametrize("limits", [(), (2.0, 0.01)])
def test_omitted_samples_give_nan_and_leave_the_others_as_if_they_had_never_come(limits):
    times = np.arange(600) * 0.01
    values = np.column_stack([np.sin(times), np.cos(times)])
    times[[20, 30, 40, 512]] = np.nan, times[29], times[5], np.inf
    values[[0, 100, 101, 599], 0] = np.nan, np.inf, 1e200, np.nan
    result = differentiate(times, values, *limits, nan_policy="omit")
    for joint, own in enumerate([[0, 100, 101, 599], []]):
        bad = np.isin(np.arange(600), [20, 30, 40, 512, *own])
        clean = differentiate(times[~bad], values[~bad, joint], *limits)
        for field in (*result._fields, "acceleration", "stddev"):
            found = getattr(result, field)[:, joint]
            np.testing.assert_array_equal(found[~bad], getattr(clean, field))
            assert np.all(found[bad] == "stale" if field == "status" else np.isnan(found[bad]))


def test_the_default_refuses_a_nan_and_names_the_policy():
    with pytest.raises(InputError, match=r'row 1, column 0.*nan_policy="omit"'):
        differentiate([0, 1], [0, np.nan])
    with pytest.raises(SettingsError, match='"raise" or "omit"'):
        differentiate([0, 1], [0, 1], nan_policy="propagate")
