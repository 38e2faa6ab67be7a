"""One `heatbill run` on as many contracts as fit into an hour: its time, CPU and peak memory.

python benchmarks/hour.py
python benchmarks/hour.py --minutes 10 --documents
python benchmarks/hour.py --contracts 100000

A trial run shows how many fit. It and the writing of the folder come on top of the hour, and a run that takes
longer than foreseen is not cut off.
"""

import argparse
import shutil
import tempfile

from run_folder import OURS, Cost, compare, compile_sources

MARGIN = 0.9
"""A contract costs more in a large database than in a trial's."""
DISK_KB = 80
"""For a contract's rows, its input and its results."""
DOCUMENT_KB = 150


def run(contracts: int, options: list[str]) -> Cost:
    print(f"{contracts:,} contracts", flush=True)
    [cost] = compare([OURS], contracts, 1, options)
    print(
        f"{contracts:,} contracts: {cost.wall_s:,.0f} s ({cost.wall_s / 60:.1f} minutes), {cost.cpu_s:,.0f} s of CPU "
        f"with the database ({1000 * cost.cpu_s / contracts:.1f} ms a contract), peak {cost.peak_mb:,.0f} MB "
        f"({cost.peak_with_children_mb:,.0f} MB with its children)",
        flush=True,
    )
    return cost


def fitting(seconds: float, trial_size: int, options: list[str]) -> int:
    return max(int(MARGIN * trial_size * seconds / run(trial_size, options).wall_s), 12)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--contracts", type=int, help="so many, without a trial")
    parser.add_argument("--documents", action="store_true", help="render the documents too")
    given = parser.parse_args()
    options = [] if given.documents else ["--no-documents"]
    compile_sources()
    trial_size = max(int(given.minutes * (10 if given.documents else 200)), 120)
    contracts = given.contracts or fitting(60 * given.minutes, trial_size, options)
    room = shutil.disk_usage(tempfile.gettempdir()).free // (1000 * (DISK_KB + DOCUMENT_KB * given.documents))
    if contracts > room:
        print(f"The disk of {tempfile.gettempdir()} has room for only {room:,} of {contracts:,} contracts.")
    run(min(contracts, room), options)


if __name__ == "__main__":
    main()
