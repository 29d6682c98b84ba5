import subprocess
import sys

import pytest


def test_paper_prints_the_numbers_and_draws_both_figures(stdiff, tmp_path):
    status, said = stdiff("paper", "--output", "figures")
    assert status == 0
    for number in ("4.0988 to 4.1476", "0.580", "0.290", "0.502", "0.134"):
        assert number in said
    pictures = list((tmp_path / "figures").iterdir())
    assert [path.read_bytes()[:4] for path in pictures] == [b"\x89PNG"] * 2


@pytest.mark.parametrize(
    ("library", "command", "extra"),
    [
        ("yaml", "check a.yaml", "tools"),
        ("matplotlib", "paper", "tools"),
        ("orjson", "replay a.csv", "tools"),
        ("scipy", "tune a.csv", "tools"),
        ("rclpy", "demo", "jazzy"),
    ],
)
def test_a_missing_library_names_its_extra(tmp_path, library, command, extra):
    code = (
        f"import sys; sys.modules[{library!r}] = None; "
        f"from stdiff_ros.cli.main import main; sys.exit(main({command.split()}))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=60, cwd=tmp_path
    )
    assert done.returncode == 2
    assert f"the extra `{extra}`" in done.stderr
