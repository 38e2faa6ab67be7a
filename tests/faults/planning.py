"""Which faults fall into which phase of a round."""

from heatbill_cli import wiring
from tests.faults.kinds import OF_MAIL, SLOW, UPGRADE
from tests.faults.year import BUSY, PHASES


def plan(known, count, number, random):
    """Every kind once, in a phase that moves on with each round. The rest are quick ones, where they meet work."""
    names = {phase: [] for phase in PHASES}
    for place, name in enumerate(list(known)[:count]):
        phase = PHASES[(place + number) % len(PHASES)]
        would_miss = name in OF_MAIL or (number == 1 and not _weight(name, phase) and name not in SLOW)
        names["run" if would_miss else phase].append(name)
    for _ in range(count - len(known)):
        phase = min(PHASES, key=lambda each: len(names[each]))
        names[phase] += random.choices(list(known), [_weight(name, phase) for name in known])
    return {phase: [(name, known[name]) for name in random.sample(own, len(own))] for phase, own in names.items()}


def after_upgrade(faults):
    """The earlier release ingests undisturbed, and is upgraded in the run. The faults of both phases follow."""
    return faults | {"ingestion": [], "run": [UPGRADE, *faults["ingestion"], *faults["run"]]}


def _weight(name, phase):
    victim = name.removeprefix("kill -9 ")
    if name in SLOW or (name in OF_MAIL and phase != "run") or (victim in wiring.NAMES and victim not in BUSY[phase]):
        return 0
    return 5 if victim == "serve" else 1
