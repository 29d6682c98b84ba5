"""Results as Markdown tables."""

from collections.abc import Callable, Iterable, Sequence
from statistics import geometric_mean


def show(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = (
            f"{float(f'{cell:.3g}'):g}" if isinstance(cell, float) else str(cell) for cell in row
        )
        print(f"| {' | '.join(cells)} |", flush=True)


def mean_and_worst(ratios: Sequence[float], worst: Callable[[Sequence[float]], float] = max) -> str:
    return f"{geometric_mean(ratios):.2f} ({worst(ratios):.2f})"


def against(label: str, ours: float, peer: float) -> list[object]:
    """A row under `COMPARISON`."""
    return [label, ours, peer, ours / peer]


COMPARISON = ("Figure", "Ours", "Peer", "Ratio")
