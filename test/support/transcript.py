"""Runs seeded scenes through the library and the stream layer, and prints all that they give.

`repr` tells every two floats apart, so two equal transcripts agree bit for bit. Run as
`python -m support.transcript`, which prints the form and each scene's lines as JSON.
"""

import copy
import json
import math
import pickle
import weakref
from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np

from stdiff_ros import Differentiator, build_info, differentiate
from support.feeder import MS, Feeder

ESTIMATORS = ("super_twisting", "adaptive")
L, N = 10.0, 1e-3
COUNT = 3000
ODD_NUMBERS = [
    *(3, True, np.float64(0.1), np.float32(0.1), np.float16(0.1), np.int64(3), np.uint8(3)),
    *(np.bool_(True), np.array(0.5), Fraction(1, 3), Decimal("0.1"), "0.5", 2**53 + 1, 10**400),
    *(0, -1.0, -0.0, 5e-324, 1e99, 1e100, math.inf, math.nan, None, "one", [1.0], 1j),
]


def outcome(function, *arguments, **keywords):
    try:
        return repr(function(*arguments, **keywords))
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def fields(estimate):
    return (*estimate, estimate.acceleration)


def signal(kind):
    """Uneven samples of a sine. All kinds but `noisy` and `encoder` hold faults."""
    random = np.random.default_rng(1)
    steps = random.uniform(0.5e-3, 1.5e-3, COUNT)
    if kind == "gaps":
        steps[::400] = random.uniform(0.05, 3.0, len(steps[::400]))
    times = np.cumsum(steps)
    values = np.sin(2 * times) + random.uniform(-N, N, COUNT) * (5 if kind == "too noisy" else 1)
    if kind == "encoder":
        values = np.round(np.sin(2 * times) / (2 * N)) * 2 * N
    if kind == "glitches":
        values[300::450] += random.normal(0, 0.2, len(values[300::450]))
        values[2000:] += 0.3
    return times, values


def library(estimator, kind, **options):
    times, values = signal(kind)
    if period := options.get("wrap_period"):
        values %= period
    differentiator = Differentiator(L, N, estimator=estimator, **options)
    for sample in zip(times.tolist(), values.tolist(), strict=True):
        yield fields(differentiator.update(*sample))
    yield differentiator.needs()
    whole = differentiate(times, np.c_[values, -values], L, N, estimator=estimator, **options)
    yield from (field.tolist() for field in fields(whole))


def odd_arguments(estimator):
    def second_sample(time=1.0, value=0.5, **settings):
        settings = {"max_acceleration": L, "noise_bound": N, **settings}
        differentiator = Differentiator(estimator=estimator, **settings)
        differentiator.update(-1, 0)
        return fields(differentiator.update(time=time, value=value))

    for odd in ODD_NUMBERS:
        for key in ("time", "value", "max_acceleration", "noise_bound", "guard", "wrap_period"):
            yield key, odd, outcome(second_sample, **{key: odd})
        yield odd, outcome(differentiate, [0, 1, 2], [0, odd, 2], L, N, estimator=estimator)


def copies(estimator):
    """At moments of each status, a copy goes on as the original does."""
    samples = list(zip(*(column.tolist() for column in signal("glitches")), strict=True))
    for moment in (0, 2, 299, 301, 2003):
        original = Differentiator(L, N, estimator=estimator, wrap_period=8.0)
        for sample in samples[:moment]:
            original.update(*sample)
        clones = [copy.deepcopy(original), pickle.loads(pickle.dumps(original))]
        clones.append(copy.copy(copy.deepcopy(original)))
        for sample in samples[moment : moment + 100]:
            estimate = original.update(*sample)
            shown = {repr(fields(e)) for e in (estimate, *(c.update(*sample) for c in clones))}
            shown.add(repr(fields(pickle.loads(pickle.dumps(estimate)))))
            assert len(shown) == 1, shown
            yield shown


def error_value(estimator):
    """Compiled code signals an error with the float -113, and must tell it from a real one."""
    for position, velocity in ((-113.0, 0.0), (0.0, -113.0)):
        differentiator = Differentiator(113, 0, estimator=estimator)
        for time in range(-120, -100):
            yield fields(differentiator.update(time, position + velocity * time))


def a_users_subclass():
    class Counting(Differentiator):
        def update(self, time, value):
            self.calls = getattr(self, "calls", 0) + 1
            return super().update(time, value)

    counting = Counting(L, N)
    yield counting.update(0, 0), counting.calls, weakref.ref(counting)() is counting
    yield Differentiator.__doc__, Differentiator.update.__doc__, differentiate.__doc__


def run_stream(feeder, messages):
    for count, (stamp, names, positions) in enumerate(messages):
        for answer in feeder.send(stamp, names, positions):
            yield answer.stamp, answer.names, [fields(result) for result in answer.results]
        if count % 3 == 0 and (tick := feeder.ticker.tick(feeder.now + MS)):
            yield tick.stamp, tick.names + tick.stale, tick.positions, tick.velocities, tick.bounds
            yield tick.accelerations
    yield from feeder.reports
    yield feeder.drops()


def messy_stream(estimator, **parameters):
    feeder = Feeder(estimator=estimator, **parameters)
    random = np.random.default_rng(2)

    def messages():
        for count in range(COUNT):
            fault = random.integers(150) if count % 500 > 200 else None
            feeder.wait(int(random.uniform(9, 11) * MS) + (2000 * MS if fault == 0 else 0))
            feeder.offset += {1: -5000 * MS, 2: 5000 * MS}.get(fault, 0)
            stamp = feeder.stamp + {3: -10 * MS, 4: -200 * MS, 5: 9000 * MS}.get(fault, 0)
            value = math.sin(feeder.now / 1e9) + random.uniform(-N, N)
            if period := parameters.get("wrap_period"):
                value %= period
            first = {6: math.nan, 7: math.inf, 8: value + 0.3, 9: np.float32(value), 10: 1}
            names = {11: ["a", "a"], 12: ["b", "a"], 13: ["a"], 14: [], 15: ["a", ""]}
            message = names.get(fault, ["a", "b"]), [first.get(fault, value), -value]
            yield from [(None if fault == 16 else stamp, *message)] * (2 if fault == 17 else 1)
            if count == COUNT // 2:
                feeder.stream.configure(feeder.stream.config.changed({"max_acceleration": 20}))

    return run_stream(feeder, messages())


def counter(estimator, input_type, number):
    """A counter that overflows, as Python's integers or NumPy's."""
    feeder = Feeder(estimator=estimator, input_type=input_type, scale=1e-3, rate=0)
    limits = np.iinfo(input_type)

    def messages():
        for count in range(300):
            feeder.wait(10 * MS)
            ticks = (limits.max - limits.min - 2000 + 21 * count) % 2**limits.bits + limits.min
            yield None, [], [number(ticks)]

    return run_stream(feeder, messages())


SCENES = {"a user's subclass": a_users_subclass}
for name in ESTIMATORS:
    SCENES |= {
        f"{name}, {kind}": partial(library, name, kind)
        for kind in ("noisy", "encoder", "gaps", "glitches", "too noisy")
    }
    SCENES |= {
        f"{name}, no guard": partial(library, name, "glitches", guard=False),
        f"{name}, wraps": partial(library, name, "gaps", wrap_period=0.5),
        f"{name}, odd arguments": partial(odd_arguments, name),
        f"{name}, -113": partial(error_value, name),
        f"{name}, copies": partial(copies, name),
        f"{name}, stream": partial(messy_stream, name, max_error_bound=0.2),
        f"{name}, stream on a grid": partial(messy_stream, name, sample_period=0.01),
        f"{name}, stream that wraps": partial(messy_stream, name, wrap_period=0.5),
        f"{name}, int16": partial(counter, name, "int16", np.int16),
        f"{name}, int64": partial(counter, name, "int64", int),
        f"{name}, uint64": partial(counter, name, "uint64", np.uint64),
    }

if __name__ == "__main__":
    lines = {name: [repr(line) for line in scene()] for name, scene in SCENES.items()}
    print(json.dumps({"form": build_info.form(), **lines}))
