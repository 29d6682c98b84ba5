"""Exit statuses, and errors as one line of text."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable

from stdiff_ros.cli.terminal import complain
from stdiff_ros.errors import GainsError, InputError
from stdiff_ros.offline.installing import how_to_install

FINE, CHECK_FAILED, UNUSABLE_INPUT, INTERRUPTED, BROKEN_PIPE = 0, 1, 2, 130, 141


def exit_status(program: str, work: Callable[[], int]) -> int:
    """Run `work`, and turn each error that a user can fix into a message and a status."""
    status = UNUSABLE_INPUT
    try:
        return work()
    except InputError as error:
        reason = str(error)
        if isinstance(error, GainsError):
            status = CHECK_FAILED
    except ImportError as error:
        reason = how_to_install(error)
        if not reason:
            raise
    except BrokenPipeError:  # The reader has seen enough, as `head` has.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        reason = f"{place}{error.strerror or error}. Check the path, its permissions and the disk."
    except KeyboardInterrupt:
        reason, status = "interrupted.", INTERRUPTED
    complain(f"{program}: error: {reason}")
    return status
