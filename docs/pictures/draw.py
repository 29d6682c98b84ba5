"""Draws the pictures in this folder: python docs/pictures/draw.py"""

import math
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from stdiff_ros import differentiate, paper
from stdiff_ros.cli.main import main
from stdiff_ros.core.settings import ADAPTIVE
from stdiff_ros.core.theory.bounds import certified_bound
from stdiff_ros.offline.plots import BOUND, OURS, TRUTH, legend_above, picture

HERE = Path(__file__).resolve().parent


def draw_guard() -> None:
    worst = paper.worst_case_signal(np.arange(2001) * 5e-4, 1, 0.01, 1.1, peak_time=0.6)
    signals = {
        "Pulses of noise": paper.simulation_signal(),
        "Noise that hides a start": worst,
    }
    with picture(HERE / "guard.png", (10, 3.6)) as figure:
        panels = figure.subplots(1, 2, sharey=True)
        for axes, (title, signal) in zip(panels, signals.items(), strict=True):
            axes.axhline(
                paper.theorem_bound(1, 0.01, 1.1, 4), c=BOUND, ls=":", label="theorem bound"
            )
            axes.axhline(certified_bound(1, 0.01, 5e-4), c=OURS, ls=":", label="certified bound B")
            for guard, colour in ((False, BOUND), (True, OURS)):
                velocity = differentiate(signal.times, signal.values, 1, 0.01, guard=guard).velocity
                label = f"error, guard {'on' if guard else 'off'}"
                axes.plot(
                    signal.times, abs(velocity - signal.velocity), c=colour, lw=1, label=label
                )
            axes.set(title=f"{title}: L = 1, N = 0.01", xlabel="time (s)")
        panels[0].set(ylabel="velocity error (units/s)")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)


def draw_knock() -> None:
    """The benchmarks' first loop. Of the linear filters, one has the least cost there. The other
    has the least among those that take this knock nearly as well as the true velocity."""
    sys.path.append(str(HERE.parents[1]))
    from benchmarks import loops, servo

    contest = loops.Contest(loops.AXES[0])
    axis, duty = contest.axis, servo.knock(contest.axis, 3.0)
    duty = duty._replace(position=0.2 * duty.times, speed=0.2 + duty.speed)
    times = 1e3 * (duty.times - duty.times[duty.load.argmax()])
    shown = (times > -80) & (times < 400)

    def upset(velocity: servo.Velocity | None) -> float:
        return float(np.linalg.norm(servo.drive(axis, duty, velocity).error[shown]))

    most = 1.1 * upset(None)
    quick = [make for make in contest.rivals[loops.FILTER] if upset(make(duty)) < most]
    runs = {
        "a filter tuned for this knock": (min(quick, key=contest.cost), "#999999"),
        "a filter tuned for moves and loads": (contest.makers[loops.FILTER], BOUND),
        "stdiff": (contest.makers[ADAPTIVE], OURS),
    }
    with picture(HERE / "knock.png", (10, 3.4)) as figure:
        position, error, effort = figure.subplots(1, 3, sharex=True)
        for label, (make, colour) in runs.items():
            trace = servo.drive(axis, duty, make(duty))
            curves = 1e3 * trace.error, trace.estimate - trace.speed, trace.effort
            for axes, curve in zip((position, error, effort), curves, strict=True):
                axes.plot(times[shown], curve[shown], color=colour, linewidth=1.1, label=label)
        position.set(title="Error of the position", ylabel="mrad")
        error.set(title="Error of the velocity", ylabel="rad/s")
        effort.set(title="Effort over inertia", ylabel="rad/s²")
        for axes in (position, error, effort):
            axes.axhline(0, color=TRUTH, linewidth=0.5)
        loop = f"a PID loop of {axis.bandwidth:g} rad/s, on {axis.bits} bits at {axis.rate:g} Hz"
        figure.supxlabel(f"ms after a knock on {loop}", fontsize="medium")
        legend_above(figure)


def draw_tuning() -> None:
    """A simulated elbow: 4096 counts at 200 Hz, up to 6.7 rad/s², and one wrong reading."""
    times, step = np.arange(4000) / 200, math.tau / 4096
    angle = np.round((np.sin(1.1 * times) + 0.4 * np.sin(3.7 * times)) / step) * step
    angle[2500] += 0.5
    rows = np.column_stack([times, angle])
    np.savetxt("arm.csv", rows, "%.9g", ",", header="time,elbow", comments="")
    main(["tune", "arm.csv", "--output", "arm.yaml", "--plot", f"{HERE}/tune.png"])
    main(["replay", "arm.csv", "--params", "arm.yaml", "--plot", f"{HERE}/replay.png"])


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        os.chdir(scratch)
        draw_guard()
        draw_knock()
        draw_tuning()
        main(["demo", "--output", f"{HERE}/demo.png"])
