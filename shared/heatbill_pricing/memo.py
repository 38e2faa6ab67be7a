"""A run asks the same few price versions the same few questions, a hundred thousand times."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from heatbill_contracts.prices import PriceVersion

MAX_ANSWERS = 10_000
T = TypeVar("T")

_answers: dict[tuple[int, Hashable], tuple[PriceVersion, Any]] = {}


def remembered(version: PriceVersion, question: Hashable, answer: Callable[[], T]) -> T:
    """A version cannot be hashed, so it is known by its identity, which lasts because it is kept with the answer."""
    if (known := _answers.get(key := (id(version), question))) is None:
        if len(_answers) >= MAX_ANSWERS:
            _answers.clear()
        known = _answers[key] = version, answer()
    found: T = known[1]
    return found
