"""Time and peak memory of `heatbill run` on invented networks: python benchmarks/run_folder.py 1000 10000

Options that it does not know, such as --kafka, go to `heatbill run`.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from heatbill_cli.demo.network import CLOSING, write_network


def measure(contracts: int, options: list[str]) -> tuple[float, int, int]:
    """Seconds, and the peak MB of the command's own process and of all its processes (by PSS)."""
    with tempfile.TemporaryDirectory() as scratch:
        write_network(Path(scratch, "in"), contracts)
        dates = [f"--from={CLOSING.first_day}", f"--to={CLOSING.last_day}", f"--issued-on={CLOSING.issued_on}"]
        command = [sys.executable, "-m", "heatbill_cli", "run", "in", *dates, "--out=out", "--no-documents", *options]
        started, own, together = time.monotonic(), 0, 0
        process = psutil.Popen(command, cwd=scratch, stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                own = max(own, process.memory_info().rss)
                family = (process, *process.children(recursive=True))
                together = max(together, sum(each.memory_full_info().pss for each in family))
            time.sleep(0.25)
        seconds = time.monotonic() - started
        if process.returncode:
            sys.exit("the run failed")
        settled = sum(Path(scratch, "out", name).read_bytes().count(b"\n") for name in ("invoices.jsonl", "held.jsonl"))
        if settled != contracts:
            sys.exit(f"only {settled} of {contracts} contracts were settled")
    return seconds, own // 10**6, together // 10**6


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", type=int, nargs="+")
    arguments, run_options = parser.parse_known_args()
    results = {size: measure(size, run_options) for size in arguments.sizes}
    print("contracts  seconds  time ratio  command MB  all processes MB")
    for size, (seconds, own_mb, all_mb) in results.items():
        print(f"{size:9}  {seconds:7.1f}  {seconds / results[arguments.sizes[0]][0]:10.1f}  {own_mb:10}  {all_mb:16}")
