"""Results as Markdown tables."""

from collections.abc import Iterable, Sequence


def show(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = (
            f"{float(f'{cell:.3g}'):g}" if isinstance(cell, float) else str(cell) for cell in row
        )
        print(f"| {' | '.join(cells)} |", flush=True)


def against(label: str, ours: float, peer: float, target: float | None) -> list[object]:
    """A row under `COMPARISON`."""
    ratio = ours / peer
    verdict = "" if target is None else f"≤ {target:g}: {'met' if ratio <= target else 'MISSED'}"
    return [label, ours, peer, ratio, verdict]


COMPARISON = ("Figure", "Ours", "Peer", "Ratio", "Target")
