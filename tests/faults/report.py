"""The result as Markdown."""

from tests.faults.year import PHASES


def faults_table(kinds, hits):
    def row(name, hits):
        aimed = [each.victim_in_flight for each in hits if each.victim_in_flight is not None]
        by_phase = (sum(each.phase == phase for each in hits) for phase in PHASES)
        in_flight = sum(each.in_flight for each in hits)
        return name, *by_phase, len(hits), in_flight, f"{sum(aimed)} of {len(aimed)}" if aimed else ""

    rows = [row(kind, [each for each in hits if each.kind == kind]) for kind in kinds]
    return _table(("fault", *PHASES, "all", "with work in flight", "in that very process"), *rows, row("all", hits))


def checks_table(rounds):
    def row(name):
        failed = sum(bool(each[name][1]) for each in rounds)
        return name, f"{sum(each[name][0] for each in rounds):,}", f"{len(rounds) - failed} of {len(rounds)}"

    return _table(("check", "rows", "rounds passed"), *map(row, rounds[0]))


def _table(header, *rows):
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, ["---"] * len(header), *rows))
