"""The process that reads uploads. Pickled jobs come on standard input, and their outcomes go to standard output."""

import os
import pickle
import resource
import signal
import sys
import traceback
from contextlib import suppress
from pathlib import Path

from heatbill_tables.limited import MAX_MEMORY_MB, OUT_OF_MEMORY, Job, Outcome


def main() -> None:
    outcomes, sys.stdout = sys.stdout.buffer, sys.stderr  # a library that prints must not spoil an outcome
    with suppress(ValueError):  # macOS may refuse this limit, and so does a system that has a lower one
        resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY_MB * 1_000_000,) * 2)
    try:
        while True:
            pickle.dump(_outcome_of(pickle.load(sys.stdin.buffer)), outcomes)
            outcomes.flush()
    except (EOFError, BrokenPipeError):  # the server has ended
        os._exit(0)
    except MemoryError:
        os._exit(OUT_OF_MEMORY)


def _outcome_of(job: Job) -> Outcome:
    # Nothing handles this timer's signal, so it ends the process even in the middle of a library's C code.
    signal.setitimer(signal.ITIMER_PROF, job.max_cpu_s)
    try:
        return Outcome(job.read(), None, _peak_mb())
    except MemoryError:
        raise
    except Exception as error:
        error.add_note("".join(traceback.format_tb(error.__traceback__)))  # which pickling would lose
        return Outcome(None, error, _peak_mb())
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def _peak_mb() -> float:
    """On Linux, `getrusage` would include the server's memory at the time when it started this process."""
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1_000
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1_000_000


if __name__ == "__main__":
    main()
