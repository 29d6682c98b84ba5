"""Write a parameter file, from a recording or from data-sheet values."""

from __future__ import annotations

import argparse
from pathlib import Path

from stdiff_ros.cli import options
from stdiff_ros.cli.exits import FINE
from stdiff_ros.errors import InputError, SettingsError
from stdiff_ros.offline.files import check_outputs
from stdiff_ros.offline.tuning.datasheet import DataSheet
from stdiff_ros.stream.advice import list_drops, to_digits
from stdiff_ros.stream.parameters import PARAMETERS, read_value

_SHEET_ONLY = ("max_acceleration", "rate", "max_speed", "stamp_jitter", "target_bound")
_STEPS_TO_TIMEOUT = 5

Structure = dict[str, str | float]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    number, positive = options.non_negative, options.positive
    parser.add_argument("recording", nargs="?", metavar="RECORDING", help="a bag or a table")
    parser.add_argument("--output", type=Path, metavar="FILE", help="the parameter file to write")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="a picture of the trade-off")
    parser.add_argument(
        "--margin",
        type=positive,
        metavar="FACTOR",
        help="multiplies L and N (default: 1.25 for a recording, 1 for a data sheet)",
    )
    parser.add_argument("--resolution", type=number, metavar="STEP", help="the encoder's step")
    options.add_periods(parser)
    group = parser.add_argument_group("data-sheet values", "With --resolution, and no recording.")
    group.add_argument("--max-acceleration", type=positive, metavar="L", help="in units/s²")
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
    structure: Structure = {}
    if arguments.sample_period:
        structure["sample_period"] = read_value("sample_period", arguments.sample_period)
    text = (_from_recording if arguments.recording else _from_data_sheet)(arguments, structure)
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


def _set_timeout(structure: Structure, step: float) -> None:
    """A slow sensor must not look stale between its samples."""
    timeout = to_digits(_STEPS_TO_TIMEOUT * step, 2, round)
    if timeout > read_value("timeout", PARAMETERS["timeout"].default):
        structure["timeout"] = timeout


def _from_recording(arguments: argparse.Namespace, structure: Structure) -> str:
    from stdiff_ros.offline.tuning import choice, report, tracks

    if given := [key for key in _SHEET_ONLY if getattr(arguments, key) is not None]:
        raise InputError(f"{_flags(given)}: for a data sheet only. Drop that, or the recording.")
    recording = options.open_recording(arguments)
    try:
        found, stream = tracks.collect(recording, arguments.sample_period or 0.0)
    finally:
        options.print_warnings(recording)
    for name, joint in stream.joints.items():
        if joint.period_misfit:
            raise InputError(
                f"the steps of {name!r} are {joint.period_misfit:.3f} times --sample-period. "
                "Correct it, or leave it out."
            )
    margin = arguments.margin or choice.DEFAULT_MARGIN
    joints = choice.tune(found, margin, arguments.wrap_period, arguments.resolution or 0.0)

    print(*report.table(joints), sep="\n")
    if drops := stream.all_drops():
        print(f"Dropped, as the node would: {list_drops(drops)}.")
    for note, names in report.notes_by_text(joints).items():
        print(f"{', '.join(names)}: {note}")
    print(f"L and N include a margin of {margin:g} (--margin). {report.COVERAGE}")
    if arguments.plot:
        from stdiff_ros.offline.tuning.plot import plot_frontiers

        plot_frontiers(arguments.plot, joints)

    if recording.topic is not None:
        try:
            structure["input_topic"] = read_value("input_topic", recording.topic)
        except SettingsError:
            print(f"{recording.topic} is no ROS 2 topic name. Add input_topic to the file.")
        structure["input_type"] = recording.input_type
    _set_timeout(structure, max(track.usual_step for track in found.values()))
    return report.parameter_file(
        Path(arguments.recording).resolve().name, margin, structure, joints
    )


def _from_data_sheet(arguments: argparse.Namespace, structure: Structure) -> str:
    from stdiff_ros.offline.tuning.paramtext import Block, render

    needed = ["resolution", "max_acceleration", "rate"]
    needed += ["max_speed"] if arguments.stamp_jitter else []
    if missing := [key for key in needed if getattr(arguments, key) is None]:
        raise InputError(
            f"name a recording, or give data-sheet values. Missing: {_flags(missing)}."
        )
    sheet = DataSheet(
        arguments.resolution,
        arguments.max_acceleration,
        arguments.max_speed or 0.0,
        0.0 if arguments.sample_period else arguments.stamp_jitter or 0.0,
        arguments.rate,
        arguments.margin or 1.0,
    )
    settings = sheet.settings(arguments.wrap_period or 0.0)
    facts = [
        f"L = {sheet.acceleration:g} and N = {sheet.noise:g}, with a margin of {sheet.margin:g}.",
        f"N is half of the step {sheet.resolution:g}, plus {sheet.timing_noise:g} for speed times "
        "stamp jitter.",
        f"At {sheet.rate:g} Hz, expect an error bound of at most {sheet.bound:.3g}, from "
        f"{settings.window + 2 / sheet.rate:.3g} s after the first sample.",
    ]
    speed = sheet.max_speed or 1.0
    print(*facts, "With the guard off, lambda2 trades convergence time against error:", sep="\n")
    print(f"lambda2  lambda1  theorem bound  seconds to converge from a speed of {speed:g}")
    for row, time in sheet.trade_off(speed):
        lambda1, lambda2, _ = row.gains
        print(f"{lambda2:7g} {lambda1:8.4g} {row.theorem_bound:14.3g}  {time:.3g}")
    if arguments.target_bound:
        print(*sheet.advice(arguments.target_bound), sep="\n")
    if arguments.plot:
        from stdiff_ros.offline.tuning.plot import plot_gains

        plot_gains(arguments.plot, sheet, speed)
    _set_timeout(structure, 1 / sheet.rate)
    header = "Written by `stdiff tune` from data-sheet values. Test them with `stdiff replay`."
    return render([header], structure, Block(facts, settings), {})
