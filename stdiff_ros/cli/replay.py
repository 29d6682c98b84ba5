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
from stdiff_ros.cli.terminal import say, warn_all
from stdiff_ros.config.config import LIMITS
from stdiff_ros.core.settings import ADAPTIVE, ESTIMATORS
from stdiff_ros.diagnostics.advice import list_drops, percent
from stdiff_ros.diagnostics.set_aside import SetAside
from stdiff_ros.offline.base_track import describe_drive
from stdiff_ros.offline.files import check_outputs
from stdiff_ros.offline.job import JOB_OPTIONS, SIGNAL_SETTINGS, ReplayJob
from stdiff_ros.offline.printable import aligned, printable
from stdiff_ros.offline.replay import Observer
from stdiff_ros.offline.results.writers import Write, open_results
from stdiff_ros.offline.summary import Summary
from stdiff_ros.stream.stream import Stream

_SETTINGS = (
    *LIMITS,
    *SIGNAL_SETTINGS,
    *JOB_OPTIONS,
    "estimator",
    "cutoff_frequency",
    "inertia",
    "max_error_bound",
    "speed_limit",
)
_EXTRAS = {"acceleration": "acceleration", "stddev": "standard deviation of the velocity"}
_COLUMNS = [
    "joint",
    "samples",
    "drops",
    "contradictions",
    "median bound",
    "largest bound",
    "certified",
    "infinite bound",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", metavar="RECORDING", help="a bag or a table")
    parser.add_argument(
        "--output", type=Path, metavar="FILE", help="save the results, as .csv or .mcap"
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="save a picture, such as replay.png"
    )
    for extra, meaning in _EXTRAS.items():
        words = f"add the {meaning} to the results. It needs adaptive, or --smooth"
        parser.add_argument(f"--{extra}", action="store_true", help=words)
    parser.add_argument(
        "--smooth",
        action="store_true",
        help="give estimates with no lag, from the whole recording, in place of the node's",
    )
    parser.add_argument(
        "--compare",
        action="store_true",
        help="measure the node's velocity, a low-passed difference and the driver's own velocity "
        "against the smoothed one",
    )
    group = parser.add_argument_group("as a test", "A joint that fails makes the exit status 1.")
    group.add_argument(
        "--max-error-bound",
        type=options.non_negative,
        metavar="BOUND",
        help="fail a joint whose bound exceeds this, apart from fresh starts and alarms. It "
        "overrides the file's, and 0 is off",
    )
    group.add_argument(
        "--speed-limit",
        type=options.non_negative,
        metavar="SPEED",
        help="fail a joint that is not proved slower than this at all times, apart from the "
        "start. It overrides the file's, and 0 is off",
    )
    group.add_argument(
        "--min-certified",
        type=options.share,
        metavar="SHARE",
        help="fail a joint that is certified for less than this share of the time, such as 0.9. "
        "A brief alarm then passes",
    )
    group = parser.add_argument_group(
        "settings",
        "A flag overrides the file, for every joint. Without --max-acceleration and "
        "--noise-bound, or a file that has them, the velocity has no error bound.",
    )
    group.add_argument("--params", type=Path, metavar="FILE", help="a parameter file")
    group.add_argument(
        "--max-acceleration",
        type=options.positive,
        metavar="L",
        help="the largest acceleration, in units/s²",
    )
    group.add_argument(
        "--noise-bound",
        type=options.non_negative,
        metavar="N",
        help="the largest error of a reading, in the position's units",
    )
    group.add_argument(
        "--estimator",
        choices=ESTIMATORS,
        help="adaptive is the more accurate (default: super_twisting with limits, else adaptive)",
    )
    group.add_argument(
        "--cutoff-frequency",
        type=options.non_negative,
        metavar="HZ",
        help="low-pass the velocity, for less noise and more delay. 0 is off",
    )
    group.add_argument(
        "--inertia",
        type=options.non_negative,
        help="the effort for an acceleration of 1 unit/s². With it, adaptive uses recorded efforts",
    )
    options.add_signal_settings(group)
    options.add_node_name(group)
    options.add_reading(parser)


def run(arguments: argparse.Namespace) -> int:
    inputs = [*options.inputs([arguments.recording]), arguments.params]
    check_outputs([arguments.output, arguments.plot], inputs)
    job = ReplayJob(
        Path(arguments.recording), arguments.params, options.given(arguments, _SETTINGS)
    )
    say(f"Reading {job.recording.description}.")
    stream, extras = job.stream, [extra for extra in _EXTRAS if getattr(arguments, extra)]
    sinks: list[Write] = []
    observers: list[Observer] = []
    if arguments.plot:
        from stdiff_ros.offline.plots import check_picture_path
        from stdiff_ros.offline.replay_plot import ReplayPlot

        check_picture_path(arguments.plot)
        plot = ReplayPlot(stream)
        observers.append(plot.observe)
        sinks.append(plot.add)

    with ExitStack() as stack:
        stack.callback(lambda: warn_all(job.warnings()))
        # Results hold no cycles, and looking for them every 700 objects would cost a tenth.
        stack.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(50_000)
        if arguments.output:
            results = open_results(arguments.output, arguments.node, stream, extras)
            sinks.append(stack.enter_context(results))
        for answers in job.run(observers):
            for sink in sinks:
                sink(answers)
    comparisons = job.comparisons()
    if arguments.plot:
        plot.save(arguments.plot, arguments.acceleration, comparisons)

    _print_table(stream, job.summary, job.has_limits)
    if job.has_limits:
        say(
            "The bounds hold if max_acceleration and noise_bound do. The median and the largest "
            "leave out starts and alarms. The percentages are of the recording's time."
        )
    else:
        say(
            "An error bound needs max_acceleration and noise_bound. To find them, run:",
            f"  {job.tune_command()}",
        )
    verdict = job.verdict()
    if stream.drops:
        say(f"Dropped: {list_drops(stream.drops)}.")
    say(*_list_set_aside(stream))
    if job.odometer:
        say(printable(describe_drive(job.odometer)))
    say(*map(str, verdict.notes), *_needs_adaptive(stream, [] if job.smooths else extras))
    if job.hindsight:
        from stdiff_ros.offline.hindsight.report import report

        say(*report(job.hindsight, comparisons, stream))
    say(*(f"Saved {path}" for path in (arguments.output, arguments.plot) if path))
    say(*(f"FAILED {failure}" for failure in verdict.failures), *job.advice(verdict))
    return CHECK_FAILED if verdict.failures else FINE


def _print_table(stream: Stream, summary: Summary, has_limits: bool) -> None:
    """With no limits, the columns on the bound would say nothing."""
    rows = [_COLUMNS]
    for name, joint in stream.joints.items():
        found = summary.joint(name)
        counts = joint.samples, joint.drops.total(), joint.pipeline.contradictions
        bounds = found.median_bound, joint.published.largest_settled
        rows.append(
            [
                printable(name),
                *map(str, counts),
                *("none" if math.isnan(bound) else f"{bound:.4g}" for bound in bounds),
                percent(found.certified),
                percent(found.unbounded),
            ]
        )
    say(*aligned(rows if has_limits else [row[: _COLUMNS.index("contradictions")] for row in rows]))


def _list_set_aside(stream: Stream) -> Iterator[str]:
    tallies = {name: SetAside.of(joint) for name, joint in stream.joints.items()}
    tallies = {name: each for name, each in tallies.items() if each != SetAside(each.samples)}
    for name, counts in tallies.items():
        yield f"Set aside by the estimator of {printable(name)}: {counts}."
    if tallies:
        yield (
            "Repeats are old readings that were sent again, and corrections are estimates that the "
            "samples overruled. A few of each are usual."
        )


def _needs_adaptive(stream: Stream, extras: list[str]) -> Iterator[str]:
    for name, joint in stream.joints.items():
        if joint.pipeline.settings.estimator != ADAPTIVE:
            lacks = [f"super_twisting gives no {extra}" for extra in extras]
            if stream.config.joint_value(name, "inertia"):
                lacks.append("super_twisting makes no use of inertia")
            yield from (f"{printable(name)}: {lack}. Give --estimator adaptive." for lack in lacks)
