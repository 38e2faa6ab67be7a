"""python -m tests.faults --faults 200 --seed 1 [--embedded | --cluster] [--upgrade-from COMMAND]"""

import argparse
import asyncio
import logging
import math
import os
import sys
import tempfile
import time
import traceback
from contextlib import AsyncExitStack
from pathlib import Path
from random import Random

from tests.faults import checks, kinds, report
from tests.faults.planning import after_upgrade, plan
from tests.faults.rounds import Round, log
from tests.faults.servers import Cluster, Kafka, Postgres
from tests.faults.year import Year, parts

FAULTS_PER_ROUND = 100
"""Many, since a round's start, its documents and its days cost as much as dozens of faults."""
FAULTS_PER_CONTRACT = 2
LEAST_CONTRACTS = 30
MAX_CONNECTIONS = 500
"""PostgreSQL's usual 100 are too few for fourteen processes and those that faults add."""


async def run(options, scratch, logs):
    started, hits, results, problems = time.monotonic(), [], [], []
    known = kinds.WHEN_EMBEDDED if options.embedded else kinds.ON_A_CLUSTER if options.cluster else kinds.ON_KAFKA
    earlier = options.upgrade_from
    counts = [len(each) for each in parts(range(options.faults), math.ceil(options.faults / FAULTS_PER_ROUND))]
    contracts = max(LEAST_CONTRACTS, max(counts) // FAULTS_PER_CONTRACT)
    year = Year(scratch / "year", contracts, options.seed, stores_settings=not earlier)
    async with AsyncExitStack() as stack:
        postgres = await stack.enter_async_context(Postgres(scratch / "postgres"))
        await postgres.allow_connections(MAX_CONNECTIONS)
        async with Round.open("undisturbed", year, postgres, None, logs, Random(0), deliver=False) as round:
            await round.play({})
            async with round.installation.database.work("") as work:
                undisturbed = await checks.outcome(work)
        undisturbed = {name: rows for name, rows in undisturbed.items() if not (earlier and name in checks.BY_RELEASE)}
        assert all(undisturbed.values()), "the undisturbed run leaves nothing to compare"
        brokers = Cluster if options.cluster else Kafka
        kafka = None if options.embedded else await stack.enter_async_context(brokers(scratch / "kafka"))
        for number, count in enumerate(counts, start=1):
            log.info("Round %d of %d", number, len(counts))
            random = Random(f"{options.seed}/{number}")
            faults = plan(known, count, number, random)
            try:
                async with Round.open(f"round_{number}", year, postgres, kafka, logs, random, earlier=earlier) as round:
                    await round.play(after_upgrade(faults) if earlier else faults)
                    result = await _check(round, undisturbed)
            except Exception:  # The servers may be down now, so this is the last round.
                problems.append(f"round {number} broke off:\n{traceback.format_exc()}")
                break
            hits += round.hits
            results.append(result)
            problems += (f"round {number}, {name}: {each}" for name, (_, wrong) in result.items() for each in wrong)
    print(
        f"{len(hits)} faults in {len(results)} round(s) of {len(year.contract_ids)} contracts, "
        f"{'embedded' if options.embedded else 'on Kafka'}, seed {options.seed}, {time.monotonic() - started:.0f} s."
    )
    if results:
        print(
            "",
            report.faults_table([*known, *["upgrade"] * bool(earlier)], hits),
            "",
            report.checks_table(results),
            sep="\n",
        )
    return problems


async def _check(round, undisturbed):
    async with round.installation.database.work("") as work:
        result = await checks.check(work, undisturbed, round.outside.acknowledged, round.outside.garbage)
        result |= await checks.check_delivery(work, round.mailbox)
        if round.issued_before_upgrade:
            result |= await checks.check_upgrade(work, round.issued_before_upgrade)
    return result


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.faults", description="See docs/it/reliability.md.")
    parser.add_argument("--faults", type=int, default=len(kinds.ON_KAFKA), help="default: one of each kind")
    parser.add_argument("--seed", type=int, default=1)
    transport = parser.add_mutually_exclusive_group()
    transport.add_argument("--embedded", action="store_true", help="`heatbill serve`, and no broker")
    transport.add_argument("--cluster", action="store_true", help="three brokers, whose leader is killed")
    parser.add_argument("--upgrade-from", metavar="COMMAND", help="the `heatbill` of a release that begins each round")
    parser.add_argument("--logs", type=Path, help="a new folder in which to keep each process's output")
    options = parser.parse_args()
    if options.faults < 1:
        parser.error("--faults must be at least 1")
    for name in [name for name in os.environ if name.startswith("HEATBILL_")]:
        del os.environ[name]  # never the developer's own installation
    logging.basicConfig(format="%(message)s")
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    log.setLevel(logging.INFO)
    with tempfile.TemporaryDirectory(prefix="faults-") as scratch:
        logs = options.logs or Path(scratch, "logs")
        logs.mkdir(parents=True)
        problems = asyncio.run(run(options, Path(scratch), logs.absolute()))
    sys.exit("\n".join(problems) or None)


if __name__ == "__main__":
    main()
