import shutil
import subprocess
import sys
from pathlib import Path
from runpy import run_path

from setuptools import Distribution, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py
from setuptools.command.install_lib import install_lib

NAME = "stdiff_ros"
INFO = run_path(f"{NAME}/build_info.py")

# Third-party builds of rclpy and Fast DDS, for machines with no ROS installation. The markers
# name the platforms that have them; elsewhere these extras install nothing.
HAS_WHEELS = "sys_platform == 'linux' and platform_machine == 'x86_64' and python_version < '3.14'"
JAZZY = [
    "ros-jazzy-rclpy==7.1.6",
    "ros-jazzy-rmw-fastrtps-cpp==8.4.3",
    "ros-jazzy-diagnostic-msgs==5.3.6",
    "ros-jazzy-geometry-msgs==5.3.6",
    "ros-jazzy-nav-msgs==5.3.6",
    "ros-jazzy-sensor-msgs==5.3.6",
    "ros-jazzy-std-msgs==5.3.6",
    "ros-jazzy-std-srvs==5.3.6",
]
KILTED = [
    "ros-rclpy[fastrtps]==9.1.2",
    "ros-diagnostic-msgs==5.5.1",
    "ros-geometry-msgs==5.5.1",
    "ros-nav-msgs==5.5.1",
    "ros-sensor-msgs==5.5.1",
    "ros-std-msgs==5.5.1",
    "ros-std-srvs==5.5.1",
]
TOOLS = [
    "backports.zstd; python_version < '3.14'",
    "lz4",
    "matplotlib>=3.5",
    "rosbags>=0.11.9,<0.12",
    "scipy>=1.8",
    "tqdm",
]
TEST = ["mcap", "mcap-ros2-support", "pytest>=7", "pytest-xdist>=3.2"]
DEV = ["colcon-ros", "filterpy", "mypy", "psutil", "ruff", "types-PyYAML", "types-tqdm", "wheel"]
DEV += ["pynumdiff>=0.3; python_version >= '3.11'"]


def shared(folder: str, pattern: str) -> tuple[str, list[str]]:
    return f"share/{NAME}/{folder}", sorted(str(path) for path in Path(folder).glob(pattern))


def clear(folder: str) -> None:
    """Remove the package from `folder`. setuptools only adds files, and Python would import an
    earlier build's binary in place of newer source."""
    package = Path(folder, NAME)
    if package.is_dir() and not package.samefile(NAME):
        shutil.rmtree(package)


class BuildAfresh(build_py):
    def run(self) -> None:
        clear(self.build_lib)
        super().run()


class InstallAfresh(install_lib):
    def install(self) -> list[str]:
        clear(self.install_dir)
        return super().install()


class CompileIfPossible(build_ext):
    """Adds all of the binaries or none. An install that runs from the source gets none."""

    def run(self) -> None:
        if self.inplace or getattr(self, "editable_mode", False):
            return
        command = [sys.executable, "-B", "-m", f"{NAME}.compiling", self.build_temp]
        if subprocess.run(command).returncode:
            print(f"{NAME} is installed as pure Python: the same numbers, slower.", file=sys.stderr)
            return
        for binary in Path(self.build_temp, NAME).rglob(self.get_ext_filename("*")):
            shutil.copy(binary, self.build_lib / binary.relative_to(self.build_temp))

    def get_outputs(self) -> list[str]:
        return [str(file) for file in Path(self.build_lib).rglob(self.get_ext_filename("*"))]


class WithBinaries(Distribution):
    """colcon runs this file several times only to read it, so nothing compiles before build_ext."""

    def has_ext_modules(self) -> bool:
        return True


setup(
    name=NAME,
    version=INFO["VERSION"],
    description="Velocities with an error bound, from noisy positions, for ROS 2",
    license="Apache-2.0",
    maintainer="Stdiffros maintainers",
    maintainer_email="maintainers@users.noreply.stdiffros.example",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        shared("launch", "*.launch.py"),
        shared("config", "*.yaml"),
    ],
    distclass=WithBinaries,
    ext_modules=[],
    cmdclass={
        "build_py": BuildAfresh,
        "build_ext": CompileIfPossible,
        "install_lib": InstallAfresh,
    },
    install_requires=["numpy", "pyyaml"],
    extras_require={
        "jazzy": [f"{wheel}; {HAS_WHEELS}" for wheel in JAZZY],
        "kilted": [f"{wheel}; {HAS_WHEELS}" for wheel in KILTED],
        "tools": TOOLS,
        "test": TEST,
        "dev": TOOLS + TEST + DEV,
    },
    entry_points={
        "console_scripts": [
            "stdiff = stdiff_ros.cli.main:main",
            "stdiff_node = stdiff_ros.cli.node:main",
            "stdiff_encoder = stdiff_ros.cli.node:encoder",
        ]
    },
)
