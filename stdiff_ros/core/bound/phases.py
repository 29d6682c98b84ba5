"""How far a signal's samples are trusted. CONTRIBUTING.md explains each phase."""

from __future__ import annotations

from enum import Enum
from typing import Final


class Phase(Enum):
    EMPTY = "no sample yet"
    TENTATIVE = "a history too short to follow"
    TRUSTED = "the samples fit L and N"
    CONTRADICTED = "an alarm: fresh samples must agree"
    OUT_OF_REACH = "an alarm: they agree, on a speed that L does not allow yet"


class Event(Enum):
    FRESH_START = "the first sample, or the first after a long silence or a lost count of turns"
    ESTABLISHED = "the history is long enough to follow"
    CONTRADICTION = "no motion fits the samples"
    UNREACHABLE = "a history after lost turns has a speed that the last sound one rules out"
    AGREEMENT = "the fresh samples have agreed for long enough"
    REACHED = "their speed can be reached from the last sound interval"


TRANSITIONS: Final = {
    (Phase.EMPTY, Event.FRESH_START): Phase.TENTATIVE,
    (Phase.TENTATIVE, Event.FRESH_START): Phase.TENTATIVE,
    (Phase.TENTATIVE, Event.ESTABLISHED): Phase.TRUSTED,
    (Phase.TENTATIVE, Event.CONTRADICTION): Phase.CONTRADICTED,
    (Phase.TENTATIVE, Event.UNREACHABLE): Phase.OUT_OF_REACH,
    (Phase.TRUSTED, Event.FRESH_START): Phase.TENTATIVE,
    (Phase.TRUSTED, Event.CONTRADICTION): Phase.CONTRADICTED,
    (Phase.CONTRADICTED, Event.FRESH_START): Phase.CONTRADICTED,
    (Phase.CONTRADICTED, Event.CONTRADICTION): Phase.CONTRADICTED,
    (Phase.CONTRADICTED, Event.AGREEMENT): Phase.OUT_OF_REACH,
    (Phase.OUT_OF_REACH, Event.FRESH_START): Phase.CONTRADICTED,
    (Phase.OUT_OF_REACH, Event.CONTRADICTION): Phase.CONTRADICTED,
    (Phase.OUT_OF_REACH, Event.REACHED): Phase.TRUSTED,
}
"""A reset leads from every phase to EMPTY."""

# Looking a member up in its class costs as much as a tenth of a sample.
EMPTY: Final = Phase.EMPTY
TENTATIVE: Final = Phase.TENTATIVE
TRUSTED: Final = Phase.TRUSTED
CONTRADICTED: Final = Phase.CONTRADICTED
OUT_OF_REACH: Final = Phase.OUT_OF_REACH
