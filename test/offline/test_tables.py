from datetime import datetime, timedelta
from pathlib import Path

import pytest

from support.bags import EPOCH, read_results
from support.motion import sine

ROWS = [(k, f"{sine(k / 100)[0]:.3f}") for k in range(60)]


def table(header="time,angle", row="{s:.2f},{x}"):
    lines = [
        row.format(
            s=k / 100,
            ms=10 * k,
            us=10_000 * k,
            ns=EPOCH + k * 10**7,
            iso=(datetime(2026, 3, 1, 23, 59, 59, 900_000) + timedelta(0, k / 100)).isoformat(),
            x=x,
        )
        for k, x in ROWS
    ]
    return "\n".join([header, *lines] if header else lines) + "\n"


CLEAN = table()
FORMS = {
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "decimal_commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted_decimal_commas": table(row='"{s:.2f}","{x}"').replace(".", ","),
    "bom_crlf": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf16": CLEAN.encode("utf-16"),
    "code_page": table("time,Länge °").encode("cp1252"),
    "title": "Run 7, left arm\n\n" + CLEAN,
    "empty_rows": CLEAN.replace("\n", "\n,\n\n"),
    "empty_cells": table(row="{s:.2f},{x}\n{s:.2f}5,"),
    "units_row": table("time,angle\n(s),-"),
    "full_width": CLEAN.replace("0.", "０．"),
    "no_header": table(header=""),
    "upper_case": CLEAN.upper(),
    "time_last": table("angle,Time", "{x},{s:.2f}"),
    "milliseconds": table("t (ms),angle", "{ms},{x}"),
    "microseconds": table("time_µs,angle", "{us},{x}"),
    "epoch_nanoseconds": table("stamp,angle", "{ns},{x}"),
    "iso_dates": table("date,angle", "{iso},{x}"),
    "plotjuggler": table(
        "__time,/joint_states/knee/effort,/joint_states/knee/position", "{s:.2f},7,{x}"
    ),
    "rostopic": table(
        "%time,field.header.seq,field.header.stamp,field.header.frame_id,field.name0,"
        "field.position0,field.velocity0",
        "{ns},{ms},0,,knee,{x},0.0",
    ),
}


def write(content):
    path = Path("table.csv")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def numbers(results):
    return [line.split(",")[2:] for line in results.splitlines()]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_files_result(replay, form):
    clean = numbers(replay(write(CLEAN))[2])
    assert len(clean) == 61
    status, said, results = replay(write(FORMS[form]))
    assert status == 0, said
    assert numbers(results) == clean
    assert "time from" in said
    assert "positions from" in said


@pytest.mark.parametrize("form", ["plotjuggler", "rostopic"])
def test_exports_keep_the_joints_name(replay, form):
    replay(write(FORMS[form]))
    assert {row["name"] for row in read_results("results.csv")} == {"knee"}


def test_epoch_nanoseconds_lose_no_precision(replay):
    replay(write(FORMS["epoch_nanoseconds"]))
    assert read_results("results.csv")[1]["time"] == "1790000000.133456789"


@pytest.mark.parametrize(
    ("content", "flag", "value"),
    [
        (table(row="{ms},{x}"), "--time-unit", "ms"),
        (table("angle,clock", "{x},{s:.2f}"), "--time", "1"),
        (table("time,speed"), "--columns", "SPEED"),
    ],
    ids=["unit", "time", "columns"],
)
def test_an_ambiguous_table_names_the_flag_that_settles_it(replay, content, flag, value):
    clean = numbers(replay(write(CLEAN))[2])
    status, said, results = replay(write(content))
    assert (status, results) == (2, None)
    assert flag in said
    assert numbers(replay("table.csv", flag, value)[2]) == clean


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "neither a bag nor a table"),
        ("time,angle\n", "neither a bag nor a table"),
        (bytes(range(256)) * 9, "neither a bag nor a table"),
        (CLEAN + "0.61,oops\n", "line 62: 'oops'"),
        (CLEAN + "0,61,0,97\n", "table.csv: line 62 has 4 cells"),
        (table("time,angle\n-0.01,#DIV/0!"), "line 2: '#DIV/0!'"),
        (table(row="46085.43{us:08},{x}"), "days since 1900"),
    ],
    ids=["empty", "header_only", "binary", "text", "too_wide", "first_row", "serial_dates"],
)
def test_an_unusable_table_is_refused_with_its_cause(replay, content, words):
    status, said, results = replay(write(content))
    assert (status, results) == (2, None)
    assert words in said
