"""Write a parameter file, from a recording, a live topic or data-sheet values."""

from __future__ import annotations

import argparse
from pathlib import Path

from stdiff_ros.cli import options
from stdiff_ros.cli.exits import FINE
from stdiff_ros.config.parameters import read_value
from stdiff_ros.core.settings import ADAPTIVE, ESTIMATORS
from stdiff_ros.errors import InputError
from stdiff_ros.offline.files import check_outputs
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.offline.tuning.datasheet import AGEING, DataSheet, bound_at_a_fixed_rate

_SHEET_ONLY = ("rate", "max_speed", "stamp_jitter", "target_bound")
_TABLE_ONLY = ("time", "columns", "time_unit", "encoding")
_LIVE_TOPIC = "/joint_states"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    number, positive = options.non_negative, options.positive
    parser.add_argument("recording", nargs="?", metavar="RECORDING", help="a bag or a table")
    parser.add_argument(
        "--live",
        type=positive,
        metavar="SECONDS",
        help=f"listen to --topic (default: {_LIVE_TOPIC}) in place of a recording",
    )
    parser.add_argument("--output", type=Path, metavar="FILE", help="the parameter file to write")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="a picture of the trade-off")
    parser.add_argument(
        "--margin",
        type=positive,
        metavar="FACTOR",
        help="multiplies L and N (default: 1.25 for a recording, 1 for a data sheet)",
    )
    parser.add_argument("--resolution", type=number, metavar="STEP", help="the encoder's step")
    parser.add_argument(
        "--max-acceleration", type=positive, metavar="L", help="a known limit, in units/s²"
    )
    parser.add_argument("--estimator", choices=ESTIMATORS, help="take this one, and try no other")
    parser.add_argument(
        "--scale",
        type=options.non_zero,
        default=1.0,
        metavar="UNITS",
        help="units per input count. All other values are in these units",
    )
    options.add_periods(parser)
    parser.add_argument("--verbose", action="store_true", help="say all that was found")
    group = parser.add_argument_group(
        "data-sheet values", "With --resolution and --max-acceleration, and no recording."
    )
    group.add_argument("--rate", type=positive, metavar="HZ", help="samples a second")
    group.add_argument("--max-speed", type=number, metavar="SPEED", help="in units/s")
    group.add_argument("--stamp-jitter", type=number, metavar="SECONDS", help="a stamp's error")
    group.add_argument("--target-bound", type=positive, metavar="BOUND", help="the bound you want")
    options.add_reading(parser)


def run(arguments: argparse.Namespace) -> int:
    from stdiff_ros.offline.tuning.paramtext import save

    check_outputs([arguments.output, arguments.plot], options.inputs(arguments))
    if arguments.plot:
        from stdiff_ros.offline.plots import check_picture_path

        check_picture_path(arguments.plot)
    if arguments.margin is not None and arguments.margin < 1:
        raise InputError("--margin is a factor of 1 or more: 1.25 adds a quarter to L and N.")
    read_value("sample_period", arguments.sample_period or 0.0)
    text = (_from_samples if arguments.recording or arguments.live else _from_data_sheet)(arguments)
    if arguments.plot:
        print(f"Saved {arguments.plot}")
    if not arguments.output:
        print("Give --output FILE to write these values as a parameter file.")
        return FINE
    backup = save(arguments.output, text)
    print(f"Saved {arguments.output}" + (f". The old file is now {backup}" if backup else ""))
    return FINE


def _flags(keys: list[str]) -> str:
    return ", ".join("--" + key.replace("_", "-") for key in keys)


def _refuse(arguments: argparse.Namespace, keys: tuple[str, ...], reason: str) -> None:
    if given := [key for key in keys if getattr(arguments, key) is not None]:
        raise InputError(f"{_flags(given)}: {reason}")


def _open(arguments: argparse.Namespace) -> tuple[Recording, str]:
    """The samples, and the name of their source."""
    from stdiff_ros.offline.tuning import report

    if not arguments.live:
        recording = options.open_recording(arguments)
        print(report.wrapped(f"Reading {recording.description}."))
        return recording, Path(arguments.recording).resolve().name
    if arguments.recording:
        raise InputError("--live stands in for a recording. Give only one of the two.")
    _refuse(arguments, _TABLE_ONLY, "for a table only. Drop that, or --live.")
    topic = read_value("input_topic", arguments.topic or _LIVE_TOPIC)
    from stdiff_ros.cli.live import record

    return record(topic, arguments.live), topic


def _from_samples(arguments: argparse.Namespace) -> str:
    from stdiff_ros.offline.tuning import joint, report, study

    _refuse(arguments, _SHEET_ONLY, "for a data sheet only. Drop that, or the recording.")
    request = joint.Request(
        margin=arguments.margin or joint.DEFAULT_MARGIN,
        wrap_period=arguments.wrap_period,
        resolution=arguments.resolution or 0.0,
        max_acceleration=arguments.max_acceleration,
        estimator=arguments.estimator,
        scale=arguments.scale,
        sample_period=arguments.sample_period or 0.0,
    )
    recording, source = _open(arguments)
    try:
        found = study.study(recording, request)
        advice = study.try_sample_period(recording, found)
    finally:
        options.print_warnings(recording)
    print(*report.for_terminal(found, advice, arguments.verbose), sep="\n")
    if arguments.plot:
        from stdiff_ros.offline.tuning.plot import plot_frontiers

        plot_frontiers(arguments.plot, found.joints)
    return report.parameter_file(source, found)


def _from_data_sheet(arguments: argparse.Namespace) -> str:
    from stdiff_ros.offline.tuning.paramtext import Draft, common_values, joint_values

    needed = ["resolution", "max_acceleration", "rate"]
    needed += ["max_speed"] if arguments.stamp_jitter else []
    if missing := [key for key in needed if getattr(arguments, key) is None]:
        raise InputError(
            f"name a recording, or give --live or data-sheet values. Missing: {_flags(missing)}."
        )
    sheet = DataSheet(
        arguments.resolution,
        arguments.max_acceleration,
        arguments.max_speed or 0.0,
        0.0 if arguments.sample_period else arguments.stamp_jitter or 0.0,
        arguments.rate,
        arguments.margin or 1.0,
    )
    settings = sheet.settings(arguments.wrap_period or 0.0, None, arguments.estimator or ADAPTIVE)
    facts = [
        f"L = {sheet.acceleration:g} and N = {sheet.noise:g}, with a margin of {sheet.margin:g}.",
        f"N is half of the step {sheet.resolution:g}, plus {sheet.timing_noise:g} for speed times "
        "stamp jitter.",
        f"At {sheet.rate:g} Hz, expect an error bound of at most {sheet.bound:.3g}, from "
        f"{settings.window + 2 / sheet.rate:.3g} s after the first sample.",
        f"{AGEING} For an age of one step, expect "
        f"{bound_at_a_fixed_rate(settings, 1 / sheet.rate):.3g}.",
    ]
    if not arguments.estimator:
        facts.append(
            f"The estimator is {ADAPTIVE}. With no samples, none could be tried, but it has the "
            "same worst case, and on most encoders the smaller typical error (--estimator)."
        )
    speed = sheet.max_speed or 1.0
    print(*facts, sep="\n")
    print("For super_twisting with the guard off, lambda2 trades convergence time against error:")
    print(f"lambda2  lambda1  theorem bound  seconds to converge from a speed of {speed:g}")
    for row, time in sheet.trade_off(speed):
        lambda1, lambda2, _ = row.gains
        print(f"{lambda2:7g} {lambda1:8.4g} {row.theorem_bound:14.3g}  {time:.3g}")
    if arguments.target_bound:
        print(*sheet.advice(arguments.target_bound), sep="\n")
    if arguments.plot:
        from stdiff_ros.offline.tuning.plot import plot_gains

        plot_gains(arguments.plot, sheet, speed)
    common = common_values(1 / sheet.rate, arguments.sample_period or 0.0, arguments.scale)
    header = "Written by `stdiff tune` from data-sheet values. Test them with `stdiff replay`."
    return Draft(common, joint_values(settings), {}).render([header], facts, {})
