"""`colcon test` on Humble runs this with pytest 6.2, so use nothing newer."""

import importlib.util
import os
import platform
import re
import sys
from collections import Counter
from importlib.machinery import PathFinder
from pathlib import Path

import pytest

# colcon names its build in PYTHONPATH, but runs `python -m pytest` in the source's folder, which
# Python would search first.
NAMED = [folder for folder in os.environ.get("PYTHONPATH", "").split(os.pathsep) if folder]
BUILT = PathFinder.find_spec("stdiff_ros", NAMED)
if BUILT and BUILT.origin:
    sys.path.insert(0, str(Path(BUILT.origin).absolute().parents[1]))

from stdiff_ros import build_info  # noqa: E402
from stdiff_ros.ros.loopback import stay_on_loopback  # noqa: E402

sys.path.insert(0, str(Path(__file__).parent))  # For `support`.

# Each parallel worker takes the next DDS domain. Neither the demo nor the benchmarks use these.
WORKER = os.environ.get("PYTEST_XDIST_WORKER")
RUN = os.getppid() + int(WORKER.removeprefix("gw")) if WORKER else os.getpid()
stay_on_loopback(domain=20 + RUN % 50)

HAS_WHEELS = (
    sys.platform == "linux" and platform.machine() == "x86_64" and sys.version_info < (3, 14)
)
PIP_ONLY = {"backports", "mcap", "mcap_ros2", "rosbags"}
"""`make test` installs these. rosdep does not, so `colcon test` may lack them."""
FORMS = {"compiled": build_info.COMPILED, "pure": build_info.PURE}


def pytest_addoption(parser):
    parser.addoption("--form", choices=FORMS, help="stop unless stdiff_ros runs in this form")


def pytest_configure(config):
    wanted = config.getoption("form")
    if wanted and FORMS[wanted] != build_info.form():
        raise pytest.UsageError(f"--form {wanted}, but this is {pytest_report_header()}")


def pytest_report_header():
    return f"stdiff_ros: {build_info.form()}, from {Path(build_info.__file__).parent}"


@pytest.fixture(scope="session", autouse=True)
def away_from_the_source(tmp_path_factory):
    """`python -m` looks in the current folder first, and must find the form that is under test."""
    with pytest.MonkeyPatch.context() as patch:
        if build_info.form() == build_info.COMPILED:
            patch.chdir(tmp_path_factory.mktemp("cwd"))
        yield


def is_ros(node):
    return "ros" in Path(node.nodeid.partition("::")[0]).parts


def why_not_to_run(node, library):
    """The reason to skip `node` for a missing library, or None if it must not be missing."""
    if library in PIP_ONLY and not importlib.util.find_spec(library):
        return f"{library} is not installed"
    if is_ros(node) and not HAS_WHEELS and not importlib.util.find_spec("rclpy"):
        return "no ROS 2 is sourced, and this platform has no ROS wheels"
    return None


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector):
    report = (yield).get_result()
    missing = report.failed and re.search(r"No module named '(\w+)", str(report.longrepr))
    if missing and (reason := why_not_to_run(collector, missing[1])):
        report.outcome, report.longrepr = "skipped", (collector.nodeid, 0, reason)


def pytest_itemcollected(item):
    if is_ros(item):
        item.add_marker("ros")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """The slow tests run only if -m names them."""
    cases = Counter()
    for item in items:
        if marker := item.get_closest_marker("quick_one_in"):
            if cases[item.function] % marker.args[0]:
                item.add_marker("slow")
            cases[item.function] += 1
    if "slow" not in config.getoption("markexpr"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


def pytest_runtest_setup(item):
    if is_ros(item) and not importlib.util.find_spec("rclpy"):
        if reason := why_not_to_run(item, "rclpy"):
            pytest.skip(reason)
        pytest.fail("rclpy is missing. Source ROS 2, or use `make test`.", pytrace=False)


@pytest.fixture
def rig(tmp_path):
    from support.rig import Rig

    with Rig(tmp_path) as made:
        yield made


@pytest.fixture
def stdiff(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder, and returns (exit status, all that it printed)."""
    from stdiff_ros.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, "".join(capsys.readouterr())

    return run
