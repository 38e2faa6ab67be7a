"""Seeded damage to good files. `FUZZ_ROUNDS=20000 FUZZ_SEED=2 pytest -k mutated` searches for longer."""

import os
import random
import re
from collections.abc import Iterator

ROUNDS, SEED = int(os.environ.get("FUZZ_ROUNDS", "150")), int(os.environ.get("FUZZ_SEED", "1"))

_WORD = re.compile(rb"[\w.,+-]+")
_AWKWARD = [
    *b'0 -0 -1 1e999999 1e-999999 NaN Infinity null true [] {} , . ; " \\ < > & @@ ?20 :61: :86: \\ud800'.split(),
    *b"0001-01-01 9999-12-31 0001-01-01T00:00:00+14:00 9999-12-31T23:59:59-14:00 31.12.9999 000000 991231".split(),
    *(text.encode() for text in ("", "\0", "\n", "\r", "²", "٣", "9" * 30, "9" * 5000, "[" * 5000)),
]


def mutations(content: bytes) -> Iterator[bytes]:
    chance = random.Random(SEED)
    for _ in range(ROUNDS):
        damaged = content
        for _ in range(chance.choice((1, 1, 2, 4))):
            damaged = _mutated(damaged, chance)
        yield damaged


def _mutated(content: bytes, chance: random.Random) -> bytes:
    start = chance.randint(0, len(content))
    end = start + chance.choice((0, 1, 1, 4, 40))
    if chance.random() < 0.5 and (word := _WORD.search(content, start)):
        start, end = word.span()
    elsewhere = chance.randint(0, len(content))
    replacements = (
        b"",
        chance.randbytes(1),
        chance.choice(_AWKWARD),
        chance.choice(_AWKWARD),
        content[start:end] * 2,
        content[elsewhere : elsewhere + chance.randint(1, 80)],
    )
    return content[:start] + chance.choice(replacements) + content[end:]
