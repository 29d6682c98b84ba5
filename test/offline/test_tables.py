import gzip
import io
import json
import math
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from stdiff_ros.offline.reading.tables.table import MOST_COLUMNS
from stdiff_ros.offline.reading.tables.text import LONGEST_LINE
from support.bags import EPOCH, read_results
from support.motion import sine

ROWS = [(k, f"{sine(k / 100)[0]:.3f}") for k in range(60)]


def table(header="time,angle", row="{s:.2f},{x}"):
    lines = [
        row.format(
            k=k,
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
RECORDS = [{"time": k / 100, "angle": float(x)} for k, x in ROWS]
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
    "commented_units": table("%time,angle,rest\n%[ms],[rad],[rad/s]", "{ms},{x},0"),
    "spaced_units": table("time knee rest\n[ms] [rad] [rad/s]", "{ms} {x} 0"),
    "title_over_labels_like_units": table("Run 7, left\nmillis,ticks", "{ms},{x}"),
    "title_with_numbers": table("Trial 3 of 5\nmillis, angle", "{ms}, {x}"),
    "hinted_time_after_an_index": table(",t_rel,angle", "{k},{s:.2f},{x}"),
    "late_first_column": table("note,time,angle", ",{s:.2f},{x}"),
    "full_width": CLEAN.replace("0.", "０．"),
    "no_header": table(header=""),
    "upper_case": CLEAN.upper(),
    "time_last": table("angle,Time", "{x},{s:.2f}"),
    "milliseconds": table("t (ms),angle", "{ms},{x}"),
    "microseconds": table("time_µs,angle", "{us},{x}"),
    "epoch_nanoseconds": table("stamp,angle", "{ns},{x}"),
    "iso_dates": table("date,angle", "{iso},{x}"),
    "other_language": table("Zeit;Winkel", "{s:.2f};{x}"),
    "unknown_name_for_the_time": table("aika,kulma"),
    "seconds_and_nanoseconds": table("stamp.sec,stamp.nanosec,angle", "17,{us}000,{x}"),
    "stray_line_under_the_header": table("time,angle\nstarting, please wait"),
    "colour_codes": table(row="{s:.2f},\x1b[32m{x}\x1b[0m\0"),
    "log": table("", "Time: {s:.2f} Position: {x} Current: 511"),
    "log_with_units": table("Booting v1.2", "t={ms}ms, left wheel={x} rad, spin=3 rad/s"),
    "log_from_a_serial_monitor": table("", "12:00:01.250 -> millis:{ms}\tangle:{x}\tstate:RUN"),
    "log_timed_by_the_monitor": table("", "12:00:{s:06.3f} -> angle: {x}"),
    "log_with_a_line_for_each_label": table("", ">time:{s:.2f}\n>angle:{x}"),
    "ros_log": table("", "[INFO] [{s:.9f}] [encoder]: angle: {x}"),
    "json_lines": table("", '{{"t": {s:.2f}, "angle": {x}}}'),
    "json_with_a_line_for_each_value": json.dumps(RECORDS, indent=2),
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
        (table("angle,when", "{x},{s:.2f}"), "--time", "1"),
        (table("time,speed"), "--columns", "SPEED"),
        (table("", "Time: {ms} Position: {x}"), "--time-unit", "ms"),
        (table("angle", "{x}"), "--sample-period", "0.01"),
        (table("", "{x}"), "--sample-period", "0.01"),
        (table("", "Angle: {x} PWM: 3"), "--sample-period", "0.01"),
        (table("sample,knee", "{k},{x}"), "--sample-period", "0.01"),
    ],
    ids=["unit", "time", "columns", "log", "one_column", "bare_numbers", "untimed_log", "counter"],
)
def test_an_ambiguous_table_names_the_flag_that_settles_it(replay, content, flag, value):
    period = (flag, value) if flag == "--sample-period" else ()
    clean = numbers(replay(write(CLEAN), *period)[2])
    status, said, results = replay(write(content))
    assert (status, results) == (2, None)
    assert flag in said
    assert numbers(replay("table.csv", flag, value)[2]) == clean


def joints(header, motion, count=400):
    rows = (",".join(f"{value:.6f}" for value in motion(k / 100)) for k in range(count))
    return "\n".join([header, *rows] if header else rows) + "\n"


def taken():
    return list(dict.fromkeys(row["name"] for row in read_results("results.csv")))


@pytest.mark.parametrize(
    ("header", "motion"),
    [
        ("Joint_1,Joint_2", lambda t: (math.sin(t), math.cos(t))),
        ("link1,link2", lambda t: (t, math.cos(t))),
        ("left,right", lambda t: (t / 2, t / 3)),
        ("boom,bucket", lambda t: (t * t / 10, math.cos(t))),
        ("", lambda t: (math.sin(t / 2), math.cos(t))),
        ("", lambda t: (max(0, t - 2) ** 2, math.cos(t))),
    ],
    ids=["numbered", "numbered_ramp", "wheels", "speeding_up", "turning_late", "resting_first"],
)
def test_a_joint_is_not_taken_for_the_time(replay, header, motion):
    status, said, results = replay(write(joints(header, motion)))
    assert (status, results) == (2, None)
    assert all(words in said for words in ("--time", "--sample-period", "The columns: 0 "))
    assert replay("table.csv", "--sample-period", 0.01)[0] == 0
    rows = read_results("results.csv")
    assert (len(rows), len(taken()), rows[-1]["time"]) == (800, 2, "3.990000000")


def test_an_unnamed_column_that_rises_evenly_is_the_time_with_a_warning(replay):
    write(joints("", lambda t: (t / 2, math.cos(t))))
    assert "warning: no column is named as the time" in replay("table.csv")[1]
    assert replay("table.csv", "--sample-period", 0.005)[0] == 0
    assert taken() == ["column_1"]
    status, said, _ = replay("table.csv", "--sample-period", 0.01)
    assert (status, "--time none" in said) == (2, True)
    assert replay("table.csv", "--sample-period", 0.01, "--time", "none")[0] == 0
    assert taken() == ["column_0", "column_1"]


def test_a_time_too_coarse_for_the_rows_gets_a_warning(replay):
    write(joints("time (s),angle", lambda t: (t // 0.1 / 10, math.sin(t))))
    assert "does not advance in 360 of 400 rows" in replay("table.csv")[1]
    assert replay("table.csv", "--time", "none", "--sample-period", 0.01)[0] == 0
    assert (taken(), len(read_results("results.csv"))) == (["angle"], 400)


def test_a_parameter_file_gives_the_sample_period(replay):
    Path("robot.yaml").write_text("/**:\n  ros__parameters:\n    sample_period: 0.01\n")
    assert replay(write(table("angle", "{x}")), "--params", "robot.yaml")[0] == 0
    assert read_results("results.csv")[-1]["time"] == "0.590000000"


NO_POSITIONS = (
    "velocities[0] dq1 qd1 ddq_2 omega gyro_z rpm pwm vx v_left theta_dot xdot dj1 angularVelocity "
    "accelZ spin(rad/s) spin_deg_s tau1 efforts[2] motor(A) dutyCycle inputSignal(8bits) q_w qx "
    "quat_3 /imu/orientation/x /odom/twist/twist/linear/x /arm/position_controller/velocity "
    "angle_rate index loop_time q_RS_w angular_z cmd_left frame_index j1_eff"
)
POSITIONS = (
    "joint_1_s joint_6_t wrist_twist index_finger load_encoder x p_x[m] theta(t) a1 steps Länge"
)


@pytest.mark.parametrize("label", NO_POSITIONS.split())
def test_what_is_named_as_no_position_is_left_out_aloud(replay, label):
    status, said, _ = replay(write(table(f"time,j1,{label}", "{s:.2f},{x},{x}")))
    assert (status, taken()) == (0, ["j1"])
    assert f"Left out, unless --columns names them: {label!r}" in said


@pytest.mark.parametrize("label", POSITIONS.split())
def test_other_numbers_are_positions(replay, label):
    replay(write(table(f"time,j1,{label}", "{s:.2f},{x},{x}")))
    assert taken() == ["j1", label]


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("t,x,v,a", ["x"]),
        ("t,q_hip_x,q_hip_y,qd_hip_x", ["q_hip_x", "q_hip_y"]),
        ("t,a,b,c", ["a", "b", "c"]),
        ("t,target_position,current_position,current", ["current_position"]),
        ("t,target_position,encoder,pwm", ["encoder"]),
        ("t,S,L,U", ["S", "L", "U"]),
        ("t,S,L,U\ns,counts,counts,counts", ["S", "L", "U"]),
        ("t,s0 [-],e0 [-],w0 [-]", ["s0 [-]", "e0 [-]", "w0 [-]"]),
        ("t,x,y,u\ns,-,-,V", ["x", "y"]),
        ("t,elbow,w1,w2", ["elbow", "w1", "w2"]),
        ("t,q_elbow,q_yaw,end_eff_pos", ["q_elbow", "q_yaw", "end_eff_pos"]),
        ("t,knee,anklepos,hipvel", ["knee", "anklepos"]),
        ("t,/imu/orientation/roll,/imu/orientation/x,/imu/twist/x", ["/imu/orientation/roll"]),
        ("t,az,el,load", ["az", "el"]),
        ("t,mirror_h,mirror_v,load_side", ["mirror_h", "mirror_v", "load_side"]),
        ("t,theta,i_d,i_q", ["theta"]),
        ("t,LEFTTICKS,LEFTVEL,swivel", ["LEFTTICKS", "swivel"]),
        ("t,knee_target,knee_actual,knee_cmd", ["knee_actual"]),
        ("t,left,right,motor\ns,rad,rad,rad/s", ["left", "right"]),
        ("t,/js/speed_wheel/position,/js/speed_wheel/velocity,/js/a/effort", ["speed_wheel"]),
    ],
)
def test_columns_are_judged_together(replay, header, expected):
    replay(write(table(header, "{s:.2f},{x},{x},{x}")))
    assert taken() == expected


@pytest.mark.parametrize(
    ("labels", "doubted"),
    [
        ("angle,angleD,angle_cos", "'angleD', 'angle_cos'"),
        ("Position (m),position_smooth (m),pos2", "'position_smooth (m)'"),
        ("q1,q2,q1f", "'q1f'"),
        ("knee,sin(knee),hip", "'sin(knee)'"),
        ("angleC,angleD,angleE", None),
        ("angle,angle2,motor_angle", None),
        ("q1,q10,q11", None),
    ],
)
def test_columns_that_seem_computed_are_read_with_a_warning(replay, labels, doubted):
    _, said, _ = replay(write(table(f"time,{labels}", "{s:.2f},{x},{x},{x}")))
    assert taken() == labels.split(",")
    assert (f"computed from one: {doubted}." in said) if doubted else ("warning" not in said)


@pytest.mark.parametrize(
    ("label", "cell", "unit", "rate"),
    [
        ("Time [ms]", "{s:.2f}", "s", "100,000"),
        ("time_us", "{ms}", "ms", "100,000"),
        ("time (s)", "{ms}", "ms", "0.1"),
        ("millis", "{us}", "us", "0.1"),
    ],
)
def test_a_label_with_the_wrong_unit_gets_a_warning(replay, label, cell, unit, rate):
    clean = numbers(replay(write(CLEAN))[2])
    said = replay(write(table(f"{label},angle", cell + ",{x}")))[1]
    assert f"makes the sample rate {rate} Hz" in said
    _, said, results = replay("table.csv", "--time-unit", unit)
    assert (numbers(results), "warning" in said) == (clean, False)


@pytest.mark.parametrize("form", ["milliseconds", "microseconds", "plotjuggler", "rostopic"])
def test_a_label_with_the_right_unit_gets_none(replay, form):
    assert "warning" not in replay(write(FORMS[form]))[1]


@pytest.mark.parametrize(("size", "expected"), [(1, ["x"]), (2, ["q0", "q1", "q2", "q3"])])
def test_four_numbered_columns_are_a_quaternion_only_at_unit_length(replay, size, expected):
    replay(
        write(joints("t,x,q0,q1,q2,q3", lambda t: (t, t, size * math.cos(t), math.sin(t), 0, 0)))
    )
    assert taken() == expected


def test_four_lettered_columns_of_unit_length_are_a_quaternion(replay):
    replay(write(joints("t,x,r_w,r_x,r_y,r_z", lambda t: (t, t, math.cos(t), math.sin(t), 0, 0))))
    assert taken() == ["x"]


def test_rows_that_take_turns_are_told_apart(replay):
    replay(write(table("time,motor_id,angle", "{s:.2f},1,{x}\n{s:.2f}5,2,0")))
    assert taken() == ["1", "2"]


def test_an_empty_column_is_named_and_a_late_one_is_read(replay):
    text = joints("time,knee,hip,ankle", lambda t: (t, math.sin(t)), 500) + "5.0,-0.9589,1.5,done\n"
    status, said, _ = replay(write(text))
    assert (status, taken()) == (0, ["knee", "hip"])
    assert "warning: left out, for having no numbers: 'ankle'" in said
    assert replay("table.csv", "--columns", "knee,ankle")[0] == 2


@pytest.mark.parametrize(
    "stray", ["starting move 2", "Time: 0.295 Position: 9", "Time: 0Time: 0.295 Position: 9"]
)
def test_a_stray_line_in_a_log_is_counted_at_its_line(replay, stray):
    clean = replay(write(FORMS["log"]))[2]
    lines = FORMS["log"].splitlines()
    _, said, results = replay(write("\n".join([*lines[:30], "", stray, *lines[30:], stray])))
    assert results == clean
    assert "skipped 2 stray lines with no time or sample, the first at line 32." in said


def test_a_logs_numbers_can_be_chosen_as_plain_cells(replay):
    clean = numbers(replay(write(CLEAN))[2])
    assert numbers(replay(write(FORMS["log"]), "--time", 1, "--columns", 3)[2]) == clean


@pytest.mark.parametrize("comment", ["", "# wheels: left right"])
def test_a_label_may_have_several_values(replay, comment):
    assert replay(write(table(comment, "time: {s:.2f} ticks: {x} 9 vel: 1 2")))[0] == 0
    assert (taken(), len(read_results("results.csv"))) == (["ticks", "ticks 2"], 120)


@pytest.mark.parametrize("label", ["Potentiometer (V)", "throttle", "pot_voltage", "u"])
def test_the_only_signal_is_taken_with_a_warning(replay, label):
    status, said, _ = replay(write(table(f"time,{label}")))
    assert (status, taken()) == (0, [label])
    assert "warning: no column is named as a measured position" in said


@pytest.mark.parametrize(("other", "warned"), [("{ms}", False), ("{k}5", False), ("{k}", True)])
def test_clocks_that_disagree_get_a_warning(replay, other, warned):
    _, said, _ = replay(write(table("time,host_time,angle", f"{{s:.2f}},{other},{{x}}")))
    assert ("the clocks disagree" in said) == warned


@pytest.mark.parametrize(("header", "time"), [("time,knee", "0"), ("when,knee", "when")])
def test_chosen_columns_are_read_though_the_rows_have_more_cells(replay, header, time):
    clean = numbers(replay(write(CLEAN))[2])
    write(table(header, "{s:.2f},{x},7,ok"))
    assert numbers(replay("table.csv", "--time", time, "--columns", 1)[2]) == clean
    assert taken() == ["knee"]


def test_no_row_is_lost_before_a_repeated_header_or_a_late_column(replay):
    lines = table("hip,time,knee", ",{s:.2f},{x}").splitlines()
    lines[20:] = [f"0{line}" for line in lines[20:]]
    replay(write("\n".join([*lines[:3], lines[0], *lines[3:]])))
    assert sum(row["name"] == "knee" for row in read_results("results.csv")) == 60


REFUSED = {
    "empty": ("", "it is empty"),
    "blank": ("\ufeff\n \n", "it is empty"),
    "header_only": ("time,angle\n", "no rows of numbers"),
    "prose": ("Dear all,\nsee the log\n", "neither a bag nor a table"),
    "binary": (bytes(range(256)) * 9, "it is not text"),
    "text": (CLEAN + "0.61,oops\n", "line 62: 'oops'"),
    "too_wide": (CLEAN + "0,61,0,97\n", "table.csv: line 62 has 4 cells"),
    "first_row": (table("time,angle\n-0.01,#DIV/0!"), "line 2: '#DIV/0!'"),
    "serial_dates": (table(row="46085.43{us:08},{x}"), "days since 1900"),
    "other_dates": (table("date,a,b", "01/02/2026 12:00:{k:02},{x},0"), "nor ISO dates"),
    "month_names": (table("date,a,b", "1 Mar 2026 12:00:{k:02},{x},0"), "nor ISO dates"),
    "brackets": (table("time,a,b", "{s:.2f},{x},(1.5)"), "line 2: '(1.5)' in the column 'b' may"),
    "units_in_cells": (table("time,a,b", "{s:.2f},{x},1.5 rad"), "'1.5 rad' in the column 'b'"),
    "lists": (table("time,a,position", '{s:.2f},{x},"[1, 2]"'), "'[1, 2]' in the column"),
    "yaml": (table("", "header:\n  stamp:\n    sec: {k}\nposition:\n- {x}\n---"), "--csv"),
    "json_records": (json.dumps(RECORDS * 200), "it is JSON"),
    "json_columns": (json.dumps({"t": [0, 1], "x": [2, 3]}, indent=2), "it is JSON"),
    "json_rows": (json.dumps([[k / 100, k] for k in range(60)], indent=1), "it is JSON"),
    "json_nested_lines": (table("", '{{"t": {k}, "name": ["a", "b"]}}'), "(FILE, lines=True"),
    "json_flat_lines": (table("", '{{"t": {ms}, "angle": {x}}}'), "Give --time-unit"),
    "parquet": (b"PAR1\x15\x04\x15", "a Parquet file. Convert it to CSV in Python, with pandas"),
    "only_rates": (table("t,speed,I_req,torque", "{s:.2f},{x},{x},{x}"), "2 I_req, 3 torque"),
    "only_symbols": (table("t,v,w", "{s:.2f},{x},{x}"), "no columns are clearly positions"),
    "open_quote": (CLEAN + '"oops\n0.61,0.97\n0.62,0.96\n', "line 62 opens a quote"),
    "two_times": (table("time1,a,time2,b", "{s:.2f},{x},{s:.2f}5,{x}"), "different time columns"),
    "long_line": (CLEAN + "1" * (LONGEST_LINE + 1), "line 62 is longer than the limit"),
    "many_columns": (table("", "{s}" + ",0" * MOST_COLUMNS), "10,001 columns, and the limit"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_an_unusable_table_is_refused_with_its_cause(replay, case):
    content, words = REFUSED[case]
    status, said, results = replay(write(content))
    assert (status, results) == (2, None)
    assert words in said


def test_one_column_of_decimal_commas_is_not_read_as_two(replay):
    write(table("angle", "{x}").replace(".", ","))
    status, said, _ = replay("table.csv", "--sample-period", 0.01)
    assert (status, "decimal comma" in said) == (2, True)


def write_workbook(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")


@pytest.mark.parametrize(
    ("name", "save", "cause"),
    [
        ("a.xlsx", write_workbook, "a spreadsheet"),
        ("a.npz", lambda file: np.savez(file, np.eye(3)), "a NumPy file"),
        ("a.csv", lambda file: np.save(file, np.eye(3)), "a NumPy file"),
        ("a.mat", lambda file: savemat(file, {"a": np.eye(3)}), "a MATLAB file"),
        ("a.csv.gz", lambda file: file.write(gzip.compress(CLEAN.encode())), "compressed"),
    ],
)
def test_another_format_is_named(replay, name, save, cause):
    save(content := io.BytesIO())
    Path(name).write_bytes(content.getvalue())
    status, said, _ = replay(name)
    assert status == 2
    assert f"{name}: it is {cause}" in said
    assert "warning" not in said


@pytest.mark.parametrize("separator", [",", ", ", ";", "\t", " "])
def test_a_serial_monitors_stamp_leaves_the_separator_to_the_line(replay, separator):
    lines = (f"12:00:{k / 100:06.3f} -> {39 * k}{separator}{58 * k}\n" for k in range(100))
    Path("monitor.txt").write_text("".join(lines))
    assert replay("monitor.txt", "--estimator", "adaptive")[0] == 0
    last = {row["name"]: float(row["position"]) for row in read_results("results.csv")}
    assert last == pytest.approx({"column_2": 39 * 99, "column_3": 58 * 99}, abs=0.01)
