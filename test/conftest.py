import importlib.util
import os
import platform
import sys
from pathlib import Path

import pytest

from stdiff_ros import build_info
from stdiff_ros.ros.loopback import stay_on_loopback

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


class RosModule(pytest.Module):
    def collect(self):
        if not importlib.util.find_spec("rclpy"):
            if HAS_WHEELS:
                pytest.fail("rclpy is missing. Source ROS 2, or use `make test`.", pytrace=False)
            pytest.skip("no ROS 2 is sourced, and this platform has no ROS wheels")
        self.add_marker("ros")
        return super().collect()


class OfflineModule(pytest.Module):
    def collect(self):
        try:
            return super().collect()
        except self.CollectError as error:
            library = (getattr(error.__cause__, "name", None) or "").partition(".")[0]
            if library in PIP_ONLY and not importlib.util.find_spec(library):
                pytest.skip(f"{library} is not installed")
            raise


def pytest_pycollect_makemodule(module_path, parent):
    kind = {"ros": RosModule, "offline": OfflineModule}.get(module_path.parent.name)
    return kind and kind.from_parent(parent, path=module_path)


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
