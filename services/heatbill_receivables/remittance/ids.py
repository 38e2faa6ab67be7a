"""The contract and customer numbers that a text may hold.

Banks break lines anywhere, and payers drop dashes and zeros, so every short run of tokens is weighed as an id.
"""

import re
from collections.abc import Container, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import islice, pairwise
from typing import NamedTuple

from heatbill_receivables.remittance import figures
from heatbill_receivables.remittance.text import AND, PURPOSE, Clue, Weight

MAX_TOKENS = 80
_MAX_JOINED = 6

_NUMBER_WORD = "(?:NUMMERN?|NRN?|NO|ID|KONTO)"
_OF_HEAT = "(?:NAH|FERN)?(?:WAE?RME)?(?:LIEFER(?:UNGS)?|VERSORGUNGS|ANSCHLUSS)?"
_ANNOUNCES = {
    "contract": re.compile(rf"{_OF_HEAT}(?:VERTRAG|VERTRAE?GE|VERTR|VTR|VTG)(?:E?S)?{_NUMBER_WORD}?|VNR"),
    "customer": re.compile(rf"(?:KUNDEN?|KUNDIN|KD|KND){_NUMBER_WORD}?"),
}
_FILLER = re.compile(rf"[SN]?{_NUMBER_WORD}")
_NO_STREET = re.compile(rf"{PURPOSE}|{_NUMBER_WORD}")
_GLUE = ("", "-", ".", "/", "_")


class _Token(NamedTuple):
    text: str
    start: int
    end: int
    gap: str
    """What stands between it and the token before."""
    figures: list[range]
    """The dates, amounts and so on that it may be part of."""

    @property
    def is_number(self) -> bool:
        return self.text.isdigit()

    @property
    def is_part_of_an_id(self) -> bool:
        """Unlike a word, which ends one: K1/Lindenweg."""
        return self.is_number or len(self.text) < 3


class _Run(NamedTuple):
    tokens: Sequence[_Token]
    before: _Token | None
    after: _Token | None

    @property
    def text(self) -> str:
        return "".join(token.text for token in self.tokens)

    @property
    def starts_a_word(self) -> bool:
        return not (self.before and self.tokens[0].gap in _GLUE and self.before.is_part_of_an_id)

    @property
    def ends_a_word(self) -> bool:
        return not (self.after and self.after.gap in _GLUE and self.after.is_part_of_an_id)

    @property
    def joins_numbers(self) -> bool:
        return any(one.is_number and other.is_number for one, other in pairwise(self.tokens))

    @property
    def stands_out(self) -> bool:
        """A short number or a plain word may be anything, and digits that were joined up may be a date."""
        if self.text.isdigit():
            return len(self.tokens) == 1 and len(self.text) >= 6 and not figures.may_be_a_date(self.text)
        return len(self.text) >= 5 and not self.text.isalpha()

    @property
    def is_in_a_figure(self) -> bool:
        """Letters in front make an id of it: V-2020, but not "v. 2020" or Q1."""
        first, *rest = self.tokens
        if not (first.is_number or first.figures) and self.ends_a_word and all(token.gap in _GLUE for token in rest):
            return False
        return any(token.figures for token in self.tokens)

    @property
    def covers_its_figures(self) -> bool:
        start, end = self.tokens[0].start, self.tokens[-1].end
        return all(start <= span.start and span.stop <= end for token in self.tokens for span in token.figures)

    def clue(self, kind: str, weight: Weight, **marks: bool) -> Clue:
        texts = tuple(token.text for token in self.tokens)
        return Clue(kind, texts, weight, self.tokens[0].start, self.tokens[-1].end, **marks)


def read(text: str, paid_on: date, amount: Decimal, payers_words: Container[str]) -> Iterator[Clue]:
    tokens, euros = _tokens(text, paid_on), str(int(amount))
    announced = dict(_announcements(text, tokens, euros))
    for start in range(len(tokens)):
        for run in _runs_from(start, tokens):
            if start in announced:
                yield from _weigh_announced(run, announced[start], euros)
            elif run.text != euros:
                yield from _weigh_bare(run, payers_words)


def _tokens(text: str, paid_on: date) -> list[_Token]:
    spans, tokens = figures.spans(text, paid_on), list[_Token]()
    for found in islice(re.finditer(r"[A-Z]+|[0-9]+", text), MAX_TOKENS + 1):
        gap = text[tokens[-1].end if tokens else 0 : found.start()]
        tokens.append(_Token(found[0], *found.span(), gap, [span for span in spans if found.start() in span]))
    return tokens


def _runs_from(start: int, tokens: Sequence[_Token]) -> Iterator[_Run]:
    for end in range(start + 1, min(start + _MAX_JOINED, len(tokens), MAX_TOKENS) + 1):
        if end > start + 1 and re.search("[,+&~]", tokens[end - 1].gap):
            return
        yield _Run(tokens[start:end], tokens[start - 1] if start else None, tokens[end] if end < len(tokens) else None)


def _announcements(text: str, tokens: Sequence[_Token], euros: str) -> Iterator[tuple[int, str]]:
    """Where an id starts after a word such as "Vertrag", and its kind. Also the others in "Verträge 1, 2 und 3"."""
    index_at = {token.start: index for index, token in enumerate(tokens)}
    next_in_list = re.compile(rf"(?:[A-Z]{{1,3}} (?=\d))?[-./_A-Z0-9]++{AND}")
    for index, word in enumerate(tokens):
        kind = next((kind for kind, pattern in _ANNOUNCES.items() if pattern.fullmatch(word.text)), None)
        if kind is None:
            continue
        for start in range(index + 1, len(tokens)):
            if "~" in tokens[start].gap:
                break
            yield start, kind
            if _FILLER.fullmatch(tokens[start].text):
                continue
            while (entry := next_in_list.match(text, tokens[start].start)) and entry.end() in index_at:
                start = index_at[entry.end()]
                if tokens[start].figures or tokens[start].text == euros or not tokens[start].is_part_of_an_id:
                    break
                yield start, kind
            break


def _weigh_announced(run: _Run, kind: str, euros: str) -> Iterator[Clue]:
    if run.is_in_a_figure:
        if run.ends_a_word and run.covers_its_figures:
            weight = Weight.WEAK if run.text.isdigit() else Weight.SURE
            yield run.clue(kind, weight, is_announced=True, must_be_spelt_so=True)
        return
    after = run.after  # "Vertrag 1 7" may be contract 1, or 17 broken in two
    is_cut_short = after and after.is_number and after.gap == " " and not after.figures and after.text != euros
    is_complete = run.ends_a_word and not is_cut_short
    if is_complete and run.joins_numbers:
        yield run.clue(kind, Weight.SURE, is_announced=True, must_be_spelt_so=True)
    is_sure = run.stands_out or (is_complete and (len(run.text) >= 6 or not run.joins_numbers))
    yield run.clue(kind, Weight.SURE if is_sure else Weight.WEAK, is_announced=True)


def _weigh_bare(run: _Run, payers_words: Container[str]) -> Iterator[Clue]:
    if run.is_in_a_figure or not (run.starts_a_word or run.stands_out):
        return
    if not run.tokens[0].is_number:
        weight = Weight.SURE if run.stands_out else Weight.WEAK
        yield run.clue("contract", weight)
        if not run.text.isalpha():
            yield run.clue("customer", weight)
    elif run.starts_a_word and run.ends_a_word and not _may_be_a_month_or_a_house(run, payers_words):
        yield run.clue("contract", Weight.SURE if run.stands_out else Weight.WEAK)


def _may_be_a_month_or_a_house(run: _Run, payers_words: Container[str]) -> bool:
    if len(run.text) > 3:
        return False
    if run.text.isdigit() and (int(run.text) <= 12 or run.joins_numbers):
        return True
    return run.before is not None and not (_NO_STREET.fullmatch(run.before.text) or run.before.text in payers_words)
