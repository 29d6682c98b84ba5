import math
from pathlib import Path

import pytest

from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading.sources import open_recording
from stdiff_ros.offline.reading.tables.table import TableOptions

STAMPS = [1_790_000_000_800_000_000 + k * 10**7 for k in range(40)]


def line(stamp, *arrays, frame=""):
    """As `ros2 topic echo --csv` prints a JointState's names, positions, velocities and efforts."""
    cut = (",".join(map(str, [*array[:128], *["..."][: len(array) > 128]])) for array in arrays)
    return ",".join([*map(str, divmod(stamp, 10**9)), frame, *cut]) + "\n"


def messages(names=("left", "right"), present=(1, 1, 1)):
    return [
        (
            stamp,
            list(names),
            *(
                [math.sin(k * j + n) for j in range(len(names) * has)]
                for n, has in enumerate(present)
            ),
        )
        for k, stamp in enumerate(STAMPS)
    ]


def log(rows, **more):
    return "".join(line(*row, **more) for row in rows)


@pytest.fixture
def read(tmp_path):
    def run(text, **flags):
        (path := Path(tmp_path, "echo.csv")).write_text(text)
        recording = open_recording(path, table=TableOptions(**flags))
        return [
            (m.stamp, *map(list, (m.names, m.positions, m.velocities, m.efforts)))
            for m in recording.messages()
        ], recording.warnings

    return run


@pytest.mark.parametrize("names", [["wheel"], ["time", "speed", "w"], ["1", "2"], ["base", "2"]])
@pytest.mark.parametrize("present", [(1, 0, 0), (1, 1, 0), (1, 0, 1), (1, 1, 1)])
@pytest.mark.parametrize("frame", ["", "base_link"])
def test_every_array_is_read(read, names, present, frame):
    rows = messages(names, present)
    assert read(log(rows, frame=frame)) == (rows, [])


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", " "),
        lambda text: text.replace(".0,", ",").replace(",\n", "\r\n"),
        lambda text: "WARNING: topic [/joint_states] does not appear to be published yet\n" + text,
        lambda text: "Time,noon\n" + text,
        lambda text: "".join(f"{STAMPS[0]},{STAMPS[1]},7,None,{row}\n" for row in text.split()),
    ],
    ids=["decimal_commas", "spaces", "spreadsheet", "warning", "title", "message_info"],
)
def test_it_reads_the_same_however_it_was_saved(read, save):
    rows = messages(present=(1, 1, 0))
    assert read(save(log(rows))) == (rows, [])


def test_publishers_may_take_turns(read):
    pairs = zip(messages(), messages(["grip"], (1, 0, 0)), strict=True)
    rows = [row for pair in pairs for row in pair]
    assert read(log(rows))[0] == rows
    assert read(log(rows), columns="grip")[0] == rows[1::2]


def test_a_truncated_log_gives_its_first_joints_with_a_warning(read):
    rows = messages([f"j{k}" for k in range(130)])
    found, warnings = read(log(rows))
    assert found == [(stamp, *(array[:128] for array in arrays)) for stamp, *arrays in rows]
    assert "--full-length" in warnings[0]


@pytest.mark.parametrize(
    "stray", ["A message was lost!!!", "1790000001,5,,left,right,?,1.0,2.0,3.0,"]
)
def test_a_damaged_line_is_skipped_aloud(read, stray):
    rows = messages()
    found, warnings = read(f"{log(rows[:9])}{stray}\n{log(rows[9:])}")
    assert (found, "line 10" in warnings[0]) == (rows, True)


def test_velocities_are_not_taken_for_missing_positions(read):
    with pytest.raises(InputError, match="'left' has no numbers"):
        read(log(messages(present=(0, 1, 1))))


def test_zero_stamps_need_the_sample_period(read):
    text = log((0, *arrays) for _, *arrays in messages())
    with pytest.raises(InputError, match="--sample-period"):
        read(text)
    assert read(text, sample_period=0.02)[0][5] == (10**8, *messages()[5][1:])
