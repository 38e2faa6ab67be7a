"""CPU time and peak memory of the whole of `heatbill run`, on invented contracts with twelve instalments each.

python benchmarks/run_folder.py 5000 --against OTHER/.venv/bin/heatbill
python benchmarks/run_folder.py 500 --against OTHER/.venv/bin/heatbill --documents

Options that it does not know, such as --kafka, go to `heatbill run`.
"""

import argparse
import compileall
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

from heatbill_cli.demo.network import CLOSING

OURS = Path(sys.executable).with_name("heatbill")
_WRITE_NETWORK = """
import pathlib, sys
from heatbill_cli.demo.network import write_network
write_network(pathlib.Path(sys.argv[1]), int(sys.argv[2]))
"""


class Cost(NamedTuple):
    cpu_s: float
    """User and system time of the command and its children: PostgreSQL and the renderers."""
    wall_s: float
    peak_mb: float
    """Of the command's own process."""
    peak_with_children_mb: float
    """Shared memory counts once. It is looked at only every few seconds."""


def measure(heatbill: Path, folder: Path, contracts: int, options: list[str]) -> Cost:
    dates = [f"--from={CLOSING.first_day}", f"--to={CLOSING.last_day}", f"--issued-on={CLOSING.issued_on}"]
    with tempfile.TemporaryDirectory() as out:
        cpu_before_s, started = _children_cpu_s(), time.monotonic()
        process = psutil.Popen([heatbill, "run", folder, *dates, f"--out={out}", *options], stdout=subprocess.DEVNULL)
        peaks = _watch(process)
        if process.returncode:
            sys.exit(f"{heatbill} failed")
        cost = Cost(_children_cpu_s() - cpu_before_s, time.monotonic() - started, *peaks)
        if (settled := _lines(Path(out, "invoices.jsonl")) + _lines(Path(out, "held.jsonl"))) != contracts:
            sys.exit(f"{heatbill} settled only {settled} of {contracts} contracts")
    return cost


def compare(commands: list[Path], contracts: int, turns: int, options: list[str]) -> list[Cost]:
    """The median cost of each command. They take turns, since a machine's speed drifts."""
    with tempfile.TemporaryDirectory() as folder:
        # The other checkout writes the folder, since an older release may not know today's columns.
        python = commands[-1].with_name("python")
        subprocess.run([python, "-P", "-c", _WRITE_NETWORK, folder, str(contracts)], check=True)
        rounds = [[measure(command, Path(folder), contracts, options) for command in commands] for _ in range(turns)]
    return [Cost(*map(median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True)]


def compile_sources() -> None:
    """As an installed heatbill has them."""
    for sources in ("contracts", "shared", "services"):
        compileall.compile_dir(Path(__file__).parent.parent / sources, quiet=1)


def _watch(process: psutil.Popen) -> tuple[float, float]:
    """Waits for its end. Returns its peak MB, alone and with its children."""
    own, whole, looks = 0, 0, count()
    while process.poll() is None:
        with suppress(psutil.Error):
            own = max(own, process.memory_info().rss)
            if next(looks) % 50 == 0:
                family = (process, *process.children(recursive=True))
                whole = max(whole, sum(member.memory_full_info().pss for member in family))
        time.sleep(0.1)
    return own / 10**6, max(own, whole) / 10**6


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _lines(path: Path) -> int:
    with path.open("rb") as file:
        return sum(1 for _ in file)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sizes", type=int, nargs="+")
    parser.add_argument("--against", type=Path, metavar="HEATBILL", help="the command of another checkout")
    parser.add_argument("--documents", action="store_true", help="render the documents too")
    parser.add_argument("--turns", type=int, default=1, help="how often each command runs")
    given, options = parser.parse_known_args()
    options += [] if given.documents else ["--no-documents"]
    commands = [OURS, given.against.absolute()] if given.against else [OURS]
    compile_sources()
    print("| contracts | heatbill | CPU s | CPU ms a contract | wall s | peak MB | CPU, as a multiple of this one's |")
    for size in given.sizes:
        costs = compare(commands, size, given.turns, options)
        for name, cost in zip(("this", "other"), costs, strict=False):
            print(
                f"| {size:,} | {name} | {cost.cpu_s:.1f} | {1000 * cost.cpu_s / size:.1f} | {cost.wall_s:.0f} | "
                f"{cost.peak_mb:.0f} | {cost.cpu_s / costs[0].cpu_s:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
