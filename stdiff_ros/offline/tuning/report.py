"""What tuning found, in words: for the terminal and for the parameter file."""

from __future__ import annotations

from collections.abc import Mapping

from stdiff_ros.core.settings import check_settings
from stdiff_ros.offline.tuning.choice import Tuned
from stdiff_ros.offline.tuning.paramtext import Block, quoted, render

COVERAGE = (
    "These values cover only motion like the recording's. Harder acceleration, a higher speed or "
    "an impact can exceed them, and the bound then does not hold."
)
_BREAKS_TO_NAME = 3


def notes(joint: Tuned) -> list[str]:
    """What the user should know about this joint."""
    cleaned, found = joint.cleaned, []
    if joint.frontier is None:
        found.append(
            "PLACEHOLDER: it never moved, or never changed its speed, so the recording tells "
            "nothing about L. Record it in motion, or take max_acceleration from its data sheet."
        )
    if cleaned.wraps:
        found.append(
            f"It wraps ({cleaned.wraps} times), so wrap_period is set to {cleaned.wrap_period!r}."
        )
    if cleaned.breaks:
        places = ", ".join(
            f"a {'glitch' if each.glitch else 'jump'} of {each.size:+.4g} at {each.time:.3f} s"
            for each in cleaned.breaks[:_BREAKS_TO_NAME]
        )
        more = len(cleaned.breaks) - _BREAKS_TO_NAME
        found.append(
            f"Left out of L and N: {places}{f' and {more} more' if more > 0 else ''}. "
            "The node and `stdiff replay` report such a break as a contradiction."
        )
        if jumps := [abs(each.size) for each in cleaned.breaks if not each.glitch]:
            found.append(
                f"If the value wraps, at about {max(jumps):.4g}, give the exact period with "
                "--wrap-period, which sets wrap_period."
            )
    return found


def notes_by_text(joints: Mapping[str, Tuned]) -> dict[str, list[str]]:
    """Each note once, with the joints that it is about."""
    names: dict[str, list[str]] = {}
    for name, joint in joints.items():
        for note in notes(joint):
            names.setdefault(note, []).append(name)
    return names


def table(joints: Mapping[str, Tuned]) -> list[str]:
    width = max(map(len, ["joint", *joints]))
    lines = [f"{'joint':{width}}  encoder step           L           N  lambda2  certified bound"]
    for name, joint in joints.items():
        settings = joint.settings
        step = f"{joint.encoder_step:.4g}" if joint.encoder_step else "not seen"
        lines.append(
            f"{name:{width}} {step:>13} {settings.max_acceleration:11g} {settings.noise_bound:11g} "
            f"{settings.gains.lambda2:8g} {joint.bound:16.3g}"
            + ("" if joint.frontier else "  placeholder")
        )
    return lines


def parameter_file(
    source: str, margin: float, structure: Mapping[str, str | float], joints: Mapping[str, Tuned]
) -> str:
    header = [
        f"Written by `stdiff tune` from {quoted(source)}. max_acceleration (L) and noise_bound (N) "
        f"are {margin:g} times a pair that the recording just allows.",
        COVERAGE,
    ]
    blocks = {
        name: Block(notes(joint) + ([_facts(joint)] if joint.frontier else []), joint.settings)
        for name, joint in joints.items()
    }
    if len(blocks) == 1:  # It then serves under any name.
        return render(header, structure, next(iter(blocks.values())), {})
    largest = check_settings(
        max(joint.settings.max_acceleration for joint in joints.values()),
        max(joint.settings.noise_bound for joint in joints.values()),
    )
    default = Block(["For joints that the recording lacks: the largest values below."], largest)
    return render(header, structure, default, blocks)


def _facts(joint: Tuned) -> str:
    step = f" The encoder step is {joint.encoder_step:.4g}." if joint.encoder_step else ""
    rate = 1 / joint.cleaned.track.usual_step
    return f"At {rate:.4g} Hz, expect an error bound of at most {joint.bound:.3g}.{step}"
