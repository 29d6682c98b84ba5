"""Write a parameter file, from recordings, a live topic or data-sheet values."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stdiff_ros.cli import options
from stdiff_ros.cli.exits import FINE
from stdiff_ros.cli.terminal import say, warn, warn_all
from stdiff_ros.config.config import gives_a_limit, make_config
from stdiff_ros.config.describe import unused_settings
from stdiff_ros.config.namespaces import full_topic
from stdiff_ros.config.parameters import PARAMETERS, read_value
from stdiff_ros.core.settings import ADAPTIVE, ESTIMATORS
from stdiff_ros.errors import InputError
from stdiff_ros.offline.files import check_outputs
from stdiff_ros.offline.job import SIGNAL_SETTINGS, flag, other_type
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.offline.reading.sources import READING_OPTIONS, TABLE_OPTIONS, open_as_configured
from stdiff_ros.offline.tuning.datasheet import AGEING, DataSheet, bound_at_a_fixed_rate

if TYPE_CHECKING:
    from stdiff_ros.offline.tuning.study import Task

_SHEET_ONLY = ("rate", "max_speed", "stamp_jitter")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    number, positive = options.non_negative, options.positive
    parser.add_argument(
        "recordings",
        nargs="*",
        metavar="RECORDING",
        help="bags or tables. The limits that are found cover all of them",
    )
    parser.add_argument(
        "--live",
        type=positive,
        metavar="SECONDS",
        help="listen to --topic (default: the one that --node would read) in place of a recording",
    )
    parser.add_argument(
        "--params",
        type=Path,
        metavar="FILE",
        help="an existing parameter file. Its settings are kept, and its limits are only raised",
    )
    options.add_node_name(parser)
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FILE",
        help="the parameter file to write. It may be that of --params. An old one is kept as .bak",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="save a picture of the limits that fit"
    )
    parser.add_argument(
        "--margin",
        type=positive,
        metavar="FACTOR",
        help="the safety factor on max_acceleration and noise_bound (default: 1.25 for a "
        "recording, 1 for a data sheet)",
    )
    parser.add_argument(
        "--resolution", type=number, metavar="STEP", help="the encoder's step, such as 0.001534 rad"
    )
    parser.add_argument(
        "--max-acceleration",
        type=positive,
        metavar="L",
        help="the largest acceleration, in units/s², if you know it",
    )
    parser.add_argument(
        "--estimator",
        choices=ESTIMATORS,
        help="the estimator to write (default: adaptive, or the one that --params runs)",
    )
    options.add_signal_settings(parser)
    parser.add_argument(
        "--target-bound",
        type=positive,
        metavar="BOUND",
        help="say what it would take to narrow the error bound to this",
    )
    parser.add_argument(
        "--verbose", action="store_true", help="print every finding, and each joint's figures"
    )
    group = parser.add_argument_group(
        "data-sheet values",
        "To tune with no recording, give --resolution, --max-acceleration and --rate.",
    )
    group.add_argument("--rate", type=positive, metavar="HZ", help="the sensor's sample rate")
    group.add_argument(
        "--max-speed", type=number, metavar="SPEED", help="the top speed, in units/s"
    )
    group.add_argument(
        "--stamp-jitter",
        type=number,
        metavar="SECONDS",
        help="the largest error of a time stamp. It needs --max-speed",
    )
    options.add_reading(parser)


def run(arguments: argparse.Namespace) -> int:
    from stdiff_ros.offline.tuning.paramtext import save

    inputs = options.inputs(arguments.recordings)
    check_outputs([arguments.output, arguments.plot], inputs)
    check_outputs([arguments.plot], [arguments.params])
    if arguments.plot:
        from stdiff_ros.offline.plots import check_picture_path

        check_picture_path(arguments.plot)
    if arguments.margin is not None and arguments.margin < 1:
        raise InputError("--margin is a factor of 1 or more: 1.25 adds a quarter to L and N.")
    flags = options.given(arguments, (*SIGNAL_SETTINGS, "estimator"))
    flags |= {} if arguments.field is None else {"input_field": arguments.field}
    flags = {key: read_value(key, value) for key, value in flags.items()}
    has_samples = arguments.recordings or arguments.live
    data = (_from_samples if has_samples else _from_data_sheet)(arguments, flags)
    if arguments.plot:
        say(f"Saved {arguments.plot}")
    if not arguments.output:
        say(
            f"Nothing was written. To save these values, give --output {arguments.params or 'FILE'}"
        )
        return FINE
    backup = save(arguments.output, data)
    say(f"Saved {arguments.output}" + (f". The old file is now {backup}" if backup else ""))
    return FINE


def _refuse(arguments: argparse.Namespace, keys: tuple[str, ...], reason: str) -> None:
    if given := options.given(arguments, keys):
        raise InputError(f"{', '.join(map(flag, given))}: {reason}")


def _read_file(path: Path, node: str) -> dict[str, Any]:
    """Its checked parameters. It may lack limits."""
    from stdiff_ros.config.paramfile import make_config_of_files, read_section
    from stdiff_ros.offline.tuning.tracks import reading_config

    written = read_section(path, node, warn).meant
    if not gives_a_limit(written):
        make_config_of_files({}, [path], node)  # Refuses a file whose limits are another node's.
    return {key: value for key, value in reading_config(written).given.items() if key in written}


def _open(arguments: argparse.Namespace, parameters: dict[str, Any]) -> list[Recording]:
    from stdiff_ros.offline.tuning.report import wrapped

    recordings: list[Recording] = []
    for path in map(Path, arguments.recordings):
        bags = [each for each in recordings if each.topic is not None]
        preferred = {"input_topic": bags[0].topic} if bags else {}
        reading = options.given(arguments, (*READING_OPTIONS, "node"))
        recordings.append(new := open_as_configured(path, reading, preferred | parameters))
        say(*(wrapped(line) for line in f"Reading {new.description}.".split("\n  ")))
        if bags and new.topic is not None and new.input.message != bags[0].input.message:
            raise InputError(
                f"{path} has {new.input.name}, and an earlier bag has {bags[0].input.name}. One "
                "file serves one type: tune them apart, or choose a topic with --topic."
            )
    return recordings


def _listen(arguments: argparse.Namespace, task: Task) -> Recording:
    if arguments.recordings:
        raise InputError("--live stands in for a recording. Give only one of the two.")
    _refuse(
        arguments, TABLE_OPTIONS, "this is for a table only. Leave it out, or leave out --live."
    )
    topic = arguments.topic or task.given.get("input_topic", PARAMETERS["input_topic"].default)
    topic = read_value("input_topic", topic)
    if not arguments.topic:
        topic = full_topic(topic, arguments.node)
    from stdiff_ros.cli.live import record

    return record(topic, arguments.live, task.given)


def _from_samples(arguments: argparse.Namespace, flags: dict[str, Any]) -> bytes:
    from stdiff_ros.offline.tuning import joint, paramedit, report, study
    from stdiff_ros.offline.tuning.tracks import reading_config

    _refuse(
        arguments, _SHEET_ONLY, "this is for a data sheet only. Leave it out, or the recording."
    )
    file = _read_file(arguments.params, arguments.node) if arguments.params else None
    request = joint.Request(
        margin=arguments.margin or joint.DEFAULT_MARGIN,
        resolution=arguments.resolution or 0.0,
        max_acceleration=arguments.max_acceleration,
    )
    task = study.Task([], request, flags, file, arguments.node)
    config = reading_config(task.given)  # Refuses what does not fit, before anyone moves a robot.
    recordings = [_listen(arguments, task)] if arguments.live else _open(arguments, task.given)
    sources = [Path(each).resolve().name for each in arguments.recordings]
    sources = sources or [str(recordings[0].topic)]
    try:
        found = study.study(task._replace(recordings=recordings))
        advice = [study.try_sample_period(found)]
    finally:
        warn_all(text for each in recordings for text in each.warnings)
    warn_all(unused_settings(config, [*found.joints, *found.left_out]))
    warn_all(text for each in recordings for text in other_type(config, each))
    advice += report.reach(found, arguments.target_bound) if arguments.target_bound else []
    say(*report.for_terminal(found, advice, arguments.verbose))
    if arguments.plot:
        from stdiff_ros.offline.tuning.plot import plot_frontiers

        plot_frontiers(arguments.plot, found.joints)
    if found.draft:
        return report.new_file(sources, found, found.draft).encode()
    if changes := report.list_changes(found):
        say(f"Changes to {arguments.params}:", *(f"  {line}" for line in changes))
    else:
        say(f"{arguments.params} already covers this motion. Nothing changes.")
    remark = report.remark(sources, found)
    return paramedit.edited(arguments.params, arguments.node, found.changes, remark)


def _from_data_sheet(arguments: argparse.Namespace, flags: dict[str, Any]) -> bytes:
    from stdiff_ros.offline.tuning.paramtext import Draft, common_values, joint_values

    _refuse(
        arguments,
        ("params", "field"),
        "name the recordings that the file must cover, or give --live.",
    )
    needed = ["resolution", "max_acceleration", "rate"]
    needed += ["max_speed"] if arguments.stamp_jitter else []
    if missing := [key for key in needed if getattr(arguments, key) is None]:
        raise InputError(
            "name a recording, or give --live or data-sheet values. Missing: "
            f"{', '.join(map(flag, missing))}."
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
        f"max_acceleration L = {sheet.acceleration:g} and noise_bound N = {sheet.noise:g}, with a "
        f"margin of {sheet.margin:g}.",
        f"N is half of the encoder's step of {sheet.resolution:g}, plus {sheet.timing_noise:g} for "
        "the top speed times the stamp jitter.",
        f"At {sheet.rate:g} Hz, expect an error bound of at most {sheet.bound:.3g}, from "
        f"{settings.window + 2 / sheet.rate:.3g} s after the first sample.",
        f"{AGEING} For an age of one step, expect "
        f"{bound_at_a_fixed_rate(settings, 1 / sheet.rate):.3g}.",
    ]
    speed = sheet.max_speed or 1.0
    print(*facts, sep="\n")
    print("If you run super_twisting with guard: false, a larger lambda2 is quicker but noisier:")
    print(f"lambda2  lambda1  theorem bound  seconds to converge from a speed of {speed:g}")
    for row, time in sheet.trade_off(speed):
        lambda1, lambda2, _ = row.gains
        print(f"{lambda2:7g} {lambda1:8.4g} {row.theorem_bound:14.3g}  {time:.3g}")
    if arguments.target_bound:
        print(*sheet.advice(arguments.target_bound), sep="\n")
    if arguments.plot:
        from stdiff_ros.offline.tuning.plot import plot_gains

        plot_gains(arguments.plot, sheet, speed)
    common = common_values(1 / sheet.rate, flags)
    header = "Written by `stdiff tune` from data-sheet values. Test them with `stdiff replay`."
    draft = Draft(common, joint_values(settings), {})
    make_config(draft.parameters())
    return draft.render([header], facts, {}).encode()
