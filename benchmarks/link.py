"""The node and a controller on two hosts, joined by a link that loses packets.

The hosts are network namespaces inside an outer one, so no packet can leave and nothing of this
machine's network is changed. All processes end with the outer namespace.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.link_listener import PROFILES
from benchmarks.peers import Floats
from benchmarks.tables import show
from support import sensor

_ISOLATED = "unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"
_ADDRESSES = {"robot": "192.0.2.1", "controller": "192.0.2.2"}
_LOSSES = 0, 5, 10, 30
_PARTITION, _SETTLING, _START_DEADLINE = 3.0, 2.0, 60.0
_RATE = 100


class Phase(NamedTuple):
    name: str
    start: int
    end: int


def run(arguments: Namespace) -> None:
    if missing := [tool for tool in ("unshare", "ip", "nft") if not shutil.which(tool)]:
        print(f"Left out: this needs {', '.join(missing)}. Install iproute2 and nftables.")
        return
    trial = subprocess.run([*_ISOLATED, "nft", "list", "ruleset"], capture_output=True, text=True)
    if trial.returncode:
        print(f"Left out: making network namespaces needs root's rights ({trial.stderr.strip()}).")
        return
    seconds = max(2.0, 20 * arguments.scale)
    code = f"from benchmarks.link import _isolated; _isolated({seconds})"
    longest = _START_DEADLINE + 2 * _length(seconds)
    if subprocess.run([*_ISOLATED, sys.executable, "-c", code], timeout=longest).returncode:
        raise SystemExit(1)


def _length(seconds: float) -> float:
    return (len(_LOSSES) + 1) * (seconds + _SETTLING) + _PARTITION


def _isolated(seconds: float) -> None:
    _join_hosts()
    with tempfile.TemporaryDirectory() as folder:
        log, lifetime = Path(folder) / "heard.csv", _START_DEADLINE + _length(seconds)
        settings = (
            f"max_acceleration:={sensor.MAX_ACCELERATION}",
            f"noise_bound:={sensor.NOISE_BOUND}",
            f"rate:={_RATE}",
        )
        node = "-m", "stdiff_ros.cli.node", "--ros-args", "--log-level", "error"
        _start("robot", sys.executable, *node, *(w for each in settings for w in ("-p", each)))
        _start("robot", *sensor.COMMAND, "7", "500", str(lifetime))
        log.touch()
        listener = "-m", "benchmarks.link_listener", str(log), _ADDRESSES["robot"]
        _start("controller", sys.executable, *listener)
        _await(lambda: len(log.read_bytes().splitlines()) >= _RATE, "Nothing came over the link.")
        phases = [_lose(percent, seconds) for percent in _LOSSES]
        _lose(100, _PARTITION, then=0)
        phases.append(_lose(0, seconds)._replace(name=f"0%, after a {_PARTITION:g} s partition"))
        heard = np.array([line.split(",") for line in log.read_text().splitlines()[:-1]], float)
    rows = [
        [phase.name, name, *_figures(heard[heard[:, 0] == number], phase)]
        for number, name in enumerate(PROFILES)
        for phase in phases
    ]
    header = "Loss", "Subscriber", "Pairs a second", "Age p99, s", "Oldest, s", "Longest silence, s"
    show((*header, "Broken bounds", "Broken bound + L × age"), rows)
    if any(row[-2] or row[-1] for row in rows):
        raise SystemExit("A bound broke.")


def _join_hosts() -> None:
    def call(command: str) -> None:
        subprocess.run(command.split(), check=True)

    call("mount -t tmpfs none /run")
    for host in _ADDRESSES:
        call(f"ip netns add {host}")
    call("ip link add link0 netns robot type veth peer name link0 netns controller")
    for host, address in _ADDRESSES.items():
        call(f"ip -n {host} address add {address}/30 dev link0")
        call(f"ip -n {host} link set link0 up")
        call(f"ip -n {host} link set lo up")
        Path(f"/run/shm_{host}").mkdir()
    # The kernel takes up to a second to show a link as running. Fast DDS looks once, at its start.
    _await(lambda: all(map(_is_linked, _ADDRESSES)), "The link did not come up.")


def _await(condition: Callable[[], bool], failure: str) -> None:
    deadline = time.monotonic() + _START_DEADLINE
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit(failure)
        time.sleep(0.1)


def _is_linked(host: str) -> bool:
    return b"state UP" in subprocess.check_output(["ip", "-n", host, "link", "show", "link0"])


def _start(host: str, *command: str) -> None:
    """With a /dev/shm of the host's own, or Fast DDS would go round the link."""
    (peer,) = (address for name, address in _ADDRESSES.items() if name != host)
    shell = f'mount --bind /run/shm_{host} /dev/shm && ROS_STATIC_PEERS={peer} exec "$@"'
    subprocess.Popen(["ip", "netns", "exec", host, "sh", "-c", shell, "sh", *command])


def _lose(percent: int, seconds: float, then: float = _SETTLING) -> Phase:
    """Drop this share of the packets in each direction, and then none for a while."""

    def drop(share: int) -> None:
        rule = f"iifname link0 numgen random mod 100 >= {100 - share} drop;" if share else ""
        chain = f"chain input {{ type filter hook input priority 0; {rule} }}"
        for host in _ADDRESSES:
            command = "ip", "netns", "exec", host, "nft", "-f", "-"
            rules = f"flush ruleset\ntable ip link {{\n{chain}\n}}\n"
            subprocess.run(command, input=rules, text=True, check=True)

    drop(percent)
    start = time.time_ns()
    time.sleep(seconds)
    phase = Phase(f"{percent}%", start, time.time_ns())
    drop(0)
    time.sleep(then)
    return phase


def _figures(heard: Floats, phase: Phase) -> list[object]:
    during = heard[(heard[:, 1] >= phase.start) & (heard[:, 1] < phase.end)]
    _, used, age, bound, error_at_stamp, error_at_use = during.T
    return [
        len(used) / (phase.end - phase.start) * 1e9,
        float(np.percentile(age, 99)) if len(age) else "",
        float(age.max()) if len(age) else "",
        float(np.diff([phase.start, *used, phase.end]).max() / 1e9),
        int((error_at_stamp > bound).sum()),
        int((error_at_use > bound + sensor.MAX_ACCELERATION * abs(age)).sum()),
    ]
