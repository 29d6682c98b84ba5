from pathlib import Path

import pytest


@pytest.fixture
def replay(stdiff):
    """Replays with L = 10 and N = 0.001. Returns (exit status, what was said, the CSV or None)."""

    def run(recording, *flags):
        output = Path("results.csv")
        output.unlink(missing_ok=True)
        limits = "--max-acceleration", 10, "--noise-bound", 0.001
        status, said = stdiff("replay", recording, "--output", output, *limits, *flags)
        return status, said, output.read_text(encoding="utf-8") if output.exists() else None

    return run
