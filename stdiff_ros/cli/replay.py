"""Run the node's pipeline over a bag or a table, without ROS."""

from __future__ import annotations

import argparse
import gc
import math
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from stdiff_ros.cli import options
from stdiff_ros.cli.exits import CHECK_FAILED, FINE
from stdiff_ros.errors import InputError
from stdiff_ros.offline.files import check_outputs
from stdiff_ros.offline.replay import Batch, replay, require_samples
from stdiff_ros.offline.summary import Summary
from stdiff_ros.stream.advice import explain_contradiction, list_drops
from stdiff_ros.stream.config import Config, make_config
from stdiff_ros.stream.stream import Stream

_FLAGS = ("max_acceleration", "noise_bound", "wrap_period", "sample_period")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", metavar="RECORDING", help="a bag or a table")
    parser.add_argument("--output", type=Path, metavar="FILE", help="the results: .csv or .mcap")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="a picture, such as replay.png")
    parser.add_argument(
        "--max-error-bound",
        type=options.non_negative,
        metavar="BOUND",
        help="exit with 1 if a settled bound exceeds this",
    )
    group = parser.add_argument_group("settings", "A flag beats the file, for every joint.")
    group.add_argument("--params", type=Path, metavar="FILE", help="a parameter file")
    group.add_argument("--max-acceleration", type=options.positive, metavar="L")
    group.add_argument("--noise-bound", type=options.non_negative, metavar="N")
    options.add_periods(group)
    options.add_node_name(group)
    options.add_reading(parser)


def run(arguments: argparse.Namespace) -> int:
    from stdiff_ros.offline.results import open_results

    check_outputs([arguments.output, arguments.plot], options.inputs(arguments, arguments.params))
    config = _load_settings(arguments)
    recording = options.open_recording(arguments, config.values.get("input_topic"))
    stream = Stream(make_config({**config.values, "input_type": recording.input_type}))
    summary = Summary()
    sinks: list[Callable[[Batch], None]] = [summary.add]
    if arguments.plot:
        from stdiff_ros.offline.plots import check_picture_path
        from stdiff_ros.offline.replay_plot import ReplayPlot

        check_picture_path(arguments.plot)
        plot = ReplayPlot()
        sinks.append(plot.add)

    with ExitStack() as stack:
        stack.callback(options.print_warnings, recording)
        # Results hold no cycles, and looking for them every 700 objects would cost a tenth.
        stack.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(50_000)
        if arguments.output:
            results = open_results(arguments.output, arguments.node, stream.config.scalar)
            sinks.append(stack.enter_context(results))
        for batch in replay(recording, stream, own_velocities=bool(arguments.plot)):
            for sink in sinks:
                sink(batch)
        require_samples(stream)
    if arguments.plot:
        plot.save(arguments.plot)

    _print_summary(stream, summary)
    for path in filter(None, (arguments.output, arguments.plot)):
        print(f"Saved {path}")
    failures = _failures(stream, summary, arguments.max_error_bound)
    for failure in failures:
        print(f"FAILED {failure}")
    return CHECK_FAILED if failures else FINE


def _load_settings(arguments: argparse.Namespace) -> Config:
    flags = {key: getattr(arguments, key) for key in _FLAGS if getattr(arguments, key) is not None}
    if arguments.params:
        from stdiff_ros.offline.paramfile import load_config

        return load_config(arguments.params, arguments.node, flags)
    if not {"max_acceleration", "noise_bound"} <= flags.keys():
        raise InputError(
            "give --params FILE, or both --max-acceleration and --noise-bound. "
            "`stdiff tune` finds them."
        )
    return make_config(flags)


def _print_summary(stream: Stream, summary: Summary) -> None:
    width = max(map(len, ["joint", *stream.joints]))
    print(f"{'joint':{width}}   samples     drops  contradictions  median bound  largest bound")
    for name, joint in stream.joints.items():
        bounds = summary.bounds[name]
        median, largest = (
            "none" if math.isnan(bound) else f"{bound:.4g}"
            for bound in (bounds.median, bounds.largest)
        )
        print(
            f"{name:{width}} {joint.samples:9} {joint.drops.total():9} "
            f"{joint.pipeline.certifier.contradictions:15} {median:>13} {largest:>14}"
        )
    print("The bounds are those of the settled samples, and hold if L and N do.")
    if stream.drops:
        print(f"Dropped: {list_drops(stream.drops)}.")
    for name, joint in stream.joints.items():
        if joint.drops:
            print(f"{name}: dropped {list_drops(joint.drops)}.")
        if restarts := joint.restarts:
            print(f"{name}: started afresh {restarts} times, after a jump in time or a long gap.")
        if not joint.timeline.last.stamped:
            print(f"{name}: no stamps, so the recorder's time is used. Its jitter counts as noise.")


def _failures(stream: Stream, summary: Summary, limit: float | None) -> list[str]:
    failures = []
    for name, joint in stream.joints.items():
        largest = summary.bounds[name].largest
        if not joint.samples:
            failures.append(f"{name}: it is asked for, and the recording has no sample of it.")
        elif joint.pipeline.certifier.contradictions:
            failures.append(f"{name}: {explain_contradiction(joint.pipeline)}")
        elif joint.period_misfit:
            failures.append(f"{name}: its steps are {joint.period_misfit:.3f} times sample_period.")
        elif limit is not None and not largest <= limit:
            found = "never settled" if math.isnan(largest) else f"reached {largest:.4g}"
            failures.append(f"{name}: the bound {found}, and --max-error-bound is {limit:g}.")
    return failures
