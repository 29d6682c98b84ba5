import platform
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from stdiff_ros.cli.exits import exit_status
from stdiff_ros.offline.installing import how_to_install


def test_paper_prints_the_numbers_and_draws_both_figures(stdiff, tmp_path):
    status, said = stdiff("paper", "--output", "figures")
    assert status == 0
    for number in ("4.0988 to 4.1476", "0.580", "0.290", "0.502", "0.134"):
        assert number in said
    pictures = list((tmp_path / "figures").iterdir())
    assert [path.read_bytes()[:4] for path in pictures] == [b"\x89PNG"] * 2


def run_without(libraries, command, folder):
    (folder / "a.csv").write_text("time,x\n" + "".join(f"{k / 100},{k * k}\n" for k in range(99)))
    (folder / "a.mcap").touch()
    code = (
        f"import sys; sys.modules.update(dict.fromkeys({libraries.split()})); "
        f"from stdiff_ros.cli.main import main; sys.exit(main({command.split()}))"
    )
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=60, cwd=folder
    )


@pytest.mark.parametrize(
    ("library", "command", "fixes"),
    [
        ("yaml", "check a.yaml", ["rosdep", "apt install python3-yaml", "pip install"]),
        ("matplotlib", "paper", ["rosdep", "apt install python3-matplotlib", "pip install"]),
        ("rosbags", "replay a.mcap --max-acceleration 1 --noise-bound 1", ["'rosbags>="]),
        ("rclpy", "demo", ["Source your ROS 2 installation"]),
    ],
)
def test_a_missing_library_says_how_to_get_it(tmp_path, library, command, fixes):
    done = run_without(library, command, tmp_path)
    assert done.returncode == 2
    assert all(fix in done.stderr for fix in fixes)


def test_a_table_needs_only_what_rosdep_installs(tmp_path):
    command = "replay a.csv --max-acceleration 3e4 --noise-bound 1 --output b.csv --plot b.png"
    done = run_without("rosbags tqdm", command, tmp_path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "b.csv").read_text().count("\n") == 100


@pytest.mark.parametrize(
    ("in_venv", "managed", "flags"),
    [(True, True, ""), (False, False, "--user "), (False, True, "--user --break-system-packages ")],
    ids=["venv", "ubuntu_22_04", "ubuntu_24_04"],
)
def test_the_pip_command_suits_the_running_python(
    monkeypatch, tmp_path, capsys, in_venv, managed, flags
):
    def read_a_bag():
        raise ImportError(name="rosbags.rosbag2")

    monkeypatch.setattr(sys, "base_prefix", "/elsewhere" if in_venv else sys.prefix)
    monkeypatch.setattr(sysconfig, "get_path", lambda _: tmp_path)
    if managed:
        Path(tmp_path, "EXTERNALLY-MANAGED").touch()
    assert exit_status("stdiff", read_a_bag) == 2
    assert f"`{sys.executable} -m pip install {flags}'rosbags>=" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("machine", "minor", "has_wheels"),
    [("x86_64", 13, True), ("x86_64", 14, False), ("aarch64", 12, False)],
)
def test_pip_is_offered_for_ros_only_where_it_has_it(monkeypatch, machine, minor, has_wheels):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "linux")
        patch.setattr(sys, "version_info", (3, minor, 0))
        patch.setattr(platform, "machine", lambda: machine)
        text = how_to_install(ImportError(name="rclpy"))
    assert (".[jazzy]" in text, "Source your ROS 2" in text) == (has_wheels, True)
