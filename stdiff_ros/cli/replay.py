"""Run the node's pipeline over a bag or a table, without ROS."""

from __future__ import annotations

import argparse
import gc
import math
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from stdiff_ros.cli import options
from stdiff_ros.cli.exits import CHECK_FAILED, FINE
from stdiff_ros.config.config import Config, make_config
from stdiff_ros.config.describe import unused_settings
from stdiff_ros.core.settings import ADAPTIVE, ESTIMATORS
from stdiff_ros.diagnostics.advice import (
    explain_contradiction,
    explain_doubt,
    explain_pace,
    explain_rivals,
    list_drops,
)
from stdiff_ros.errors import InputError
from stdiff_ros.offline.files import check_outputs
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.offline.replay import Observer, final_silences, replay, require_samples
from stdiff_ros.offline.restarts import Restarts
from stdiff_ros.offline.results.writers import Write, open_results
from stdiff_ros.offline.summary import Summary
from stdiff_ros.stream.joint import Joint
from stdiff_ros.stream.stream import Stream

_FLAGS = (
    "max_acceleration",
    "noise_bound",
    "estimator",
    "inertia",
    "scale",
    "wrap_period",
    "sample_period",
)
_EXTRAS = {"acceleration": "acceleration", "stddev": "standard deviation of the velocity"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", metavar="RECORDING", help="a bag or a table")
    parser.add_argument("--output", type=Path, metavar="FILE", help="the results: .csv or .mcap")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="a picture, such as replay.png")
    for extra, meaning in _EXTRAS.items():
        words = f"add the adaptive estimator's {meaning} to the results"
        parser.add_argument(f"--{extra}", action="store_true", help=words)
    parser.add_argument(
        "--max-error-bound",
        type=options.non_negative,
        metavar="BOUND",
        help="exit with 1 if a settled bound exceeds this (overrides the file's max_error_bound)",
    )
    group = parser.add_argument_group("settings", "A flag overrides the file, for every joint.")
    group.add_argument("--params", type=Path, metavar="FILE", help="a parameter file")
    group.add_argument("--max-acceleration", type=options.positive, metavar="L")
    group.add_argument("--noise-bound", type=options.non_negative, metavar="N")
    group.add_argument("--estimator", choices=ESTIMATORS, help="default: super_twisting")
    group.add_argument(
        "--inertia",
        type=options.non_negative,
        help="effort per acceleration, to use a bag's effort",
    )
    group.add_argument(
        "--scale", type=options.non_zero, help="units per input count; L and N are in those units"
    )
    options.add_periods(group)
    options.add_node_name(group)
    options.add_reading(parser)


def run(arguments: argparse.Namespace) -> int:
    check_outputs([arguments.output, arguments.plot], options.inputs(arguments, arguments.params))
    config = _load_settings(arguments)
    arguments.sample_period = config.sample_period  # The file's, too, stands in for a time column.
    recording = options.open_recording(arguments, config.values.get("input_topic"))
    print(f"Reading {recording.description}.")
    stream = Stream(make_config({**config.given, "input_type": recording.input_type}))
    extras = [extra for extra in _EXTRAS if getattr(arguments, extra)]
    summary, restarts = Summary(), Restarts(stream)
    sinks: list[Write] = [summary.add]
    observers: list[Observer] = [restarts.observe] if restarts.turns_are_counted else []
    if arguments.plot:
        from stdiff_ros.offline.plots import check_picture_path
        from stdiff_ros.offline.replay_plot import ReplayPlot

        check_picture_path(arguments.plot)
        plot = ReplayPlot(stream)
        observers.append(plot.observe)
        sinks.append(plot.add)

    with ExitStack() as stack:
        stack.callback(options.print_warnings, recording)
        # Results hold no cycles, and looking for them every 700 objects would cost a tenth.
        stack.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(50_000)
        if arguments.output:
            results = open_results(
                arguments.output, arguments.node, stream.config.input.output, extras
            )
            sinks.append(stack.enter_context(results))
        for answers in replay(recording, stream, observers):
            for sink in sinks:
                sink(answers)
        require_samples(stream)
    if arguments.plot:
        plot.save(arguments.plot)

    for line in _mismatches(config, stream, recording):
        options.warn(line)
    _print_table(stream, summary)
    _print_notes(stream, restarts, extras)
    for path in filter(None, (arguments.output, arguments.plot)):
        print(f"Saved {path}")
    status = FINE
    for name, joint in stream.joints.items():
        if failure := _failure(joint, arguments.max_error_bound):
            print(f"FAILED {name}: {failure}")
            status = CHECK_FAILED
    return status


def _load_settings(arguments: argparse.Namespace) -> Config:
    flags = {key: getattr(arguments, key) for key in _FLAGS if getattr(arguments, key) is not None}
    if arguments.params:
        from stdiff_ros.config.paramfile import load_config

        return load_config(arguments.params, arguments.node, flags, options.warn)
    if not {"max_acceleration", "noise_bound"} <= flags.keys():
        raise InputError(
            "give --params FILE, or both --max-acceleration and --noise-bound. "
            "`stdiff tune` finds them."
        )
    return make_config(flags)


def _mismatches(config: Config, stream: Stream, recording: Recording) -> Iterator[str]:
    """Signs that the settings are meant for another recording. A table has no type."""
    yield from unused_settings(config, stream.joints)
    asked = config.given.get("input_type", recording.input_type)
    if recording.topic is not None and asked != recording.input_type:
        yield (
            f"The settings are for {asked}, and {recording.topic} is {recording.input_type}. "
            "Check that `scale`, L and N suit it."
        )


def _print_table(stream: Stream, summary: Summary) -> None:
    width = max(map(len, ["joint", *stream.joints]))
    print(f"{'joint':{width}}   samples     drops  contradictions  median bound  largest bound")
    for name, joint in stream.joints.items():
        median, largest = (
            "none" if math.isnan(bound) else f"{bound:.4g}"
            for bound in (summary.bounds(name).median, joint.published.largest_settled)
        )
        print(
            f"{name:{width}} {joint.samples:9} {joint.drops.total():9} "
            f"{joint.pipeline.certifier.contradictions:15} {median:>13} {largest:>14}"
        )
    print("The bounds are those of the settled samples, and hold if L and N do.")


def _print_notes(stream: Stream, restarts: Restarts, extras: list[str]) -> None:
    if stream.drops:
        print(f"Dropped: {list_drops(stream.drops)}.")
    silences = final_silences(stream)
    for name, joint in stream.joints.items():
        notes = [f"dropped {list_drops(joint.drops)}."] if joint.drops else []
        if name in silences:
            notes.append(f"no sample in the last {silences[name]:.3g} s, so it would be stale.")
        notes += [
            *restarts.explain(joint),
            *filter(None, [explain_pace(joint), explain_doubt(joint)]),
        ]
        if joint.samples and not joint.timeline.last.stamped:
            notes.append("no stamps, so the bag's times are used. Their jitter counts as noise.")
        if joint.pipeline.settings.estimator != ADAPTIVE:
            lacks = [f"has no {extra}" for extra in extras]
            lacks += (
                ["makes no use of inertia"] if stream.config.joint_value(name, "inertia") else []
            )
            notes += [f"{lack}. Give --estimator adaptive." for lack in lacks]
        for note in notes:
            print(f"{name}: {note}")


def _failure(joint: Joint, limit: float | None) -> str:
    """Empty if the joint passes. `limit` is the flag's."""
    published, largest = joint.published, joint.published.largest_settled
    if not joint.samples:
        return "it is asked for, and the recording has no sample of it."
    if joint.rivals.disputes:
        return f"{explain_rivals(joint)} Record each on a topic of its own."
    if joint.pipeline.certifier.contradictions:
        return explain_contradiction(joint)
    if joint.period_misfit:
        return f"its steps are {joint.period_misfit:.3f} times sample_period."
    if limit is not None and not largest <= limit:
        found = "never settled" if math.isnan(largest) else f"reached {largest:.4g}"
        return f"the bound {found}, and --max-error-bound is {limit:g}."
    if limit is None and published.limit and math.isnan(largest):
        return f"the bound never settled, and max_error_bound is {published.limit:g}."
    if limit is None and published.excesses:
        return (
            f"the bound was above max_error_bound, {published.limit:g}, at {published.excesses} "
            f"samples, last with {published.last_excess:.4g}. The node would report an ERROR."
        )
    return ""
