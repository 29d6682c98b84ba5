import math

import numpy as np
import pytest

from stdiff_ros.offline.results.decimals import shortest

RANDOM = np.random.default_rng(0)
SIZES = RANDOM.choice([-1, 1], 20_000) * 10 ** RANDOM.uniform(-6, 18, 20_000)
ROUND = np.array([*2.0 ** np.arange(-20, 60), *(float(f"1e{k}") for k in range(-6, 18))])
NUMBERS = {
    "any_size": SIZES,
    "few_digits": [float(f"{size:.{k % 17}e}") for k, size in enumerate(SIZES)],
    "few_bits": np.ldexp(RANDOM.integers(1, 2**20, 20_000), RANDOM.integers(-35, 30, 20_000)),
    "beside_a_power": np.outer(ROUND, 1 + np.arange(-40, 41) * 2.0**-53).ravel(),
    "special": [0.0, -0.0, math.inf, -math.inf, math.nan, 5e-324, 1.7e308],
}


@pytest.mark.parametrize("kind", NUMBERS)
def test_the_text_is_that_of_repr(kind):
    numbers = list(map(float, NUMBERS[kind]))
    assert [number for number in numbers if shortest(number) != repr(number)] == []
