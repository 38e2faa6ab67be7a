"""Is a line of a bank file new, or one that an earlier file had? Two equal lines in one file are two payments."""

import re
from collections.abc import Sequence
from hashlib import sha256
from typing import Literal, NamedTuple

from heatbill_receivables.bank.statements import BankEntry, Transaction

Verdict = Literal["new", "repeated", "unsure"]

_BANKS_LABEL = re.compile("EREF|MREF|KREF|IBAN|TAN|ENDTOEND|SVWZ")


class Seen(NamedTuple):
    format: str
    bank_reference: str | None
    wording: str
    name: str | None = None
    """The other party's, which tells payers apart where a format has no IBAN."""

    @property
    def iban(self) -> str:
        return self.wording.split("|")[0]

    @property
    def end_to_end_id(self) -> str:
        return self.wording.split("|")[1]

    @property
    def text(self) -> str:
        return _without_umlauts(self.wording.split("|")[2])


def fingerprint(account: str, entry: BankEntry, transaction: Transaction) -> str:
    """What every format says alike. Few lines share it."""
    content = f"{account} {entry.booked_on} {transaction.amount:.2f}"
    return f"{entry.booked_on}/{sha256(content.encode()).hexdigest()[:10]}"


def wording(transaction: Transaction) -> str:
    """Who paid and what for, without the spaces and marks that formats treat differently."""
    parts = (transaction.iban, transaction.end_to_end_id, transaction.reference)
    return "|".join(re.sub(r"[^A-Z0-9]", "", (part or "").upper()) for part in parts)


def judge(lines: Sequence[Seen], known: Sequence[Seen]) -> list[Verdict]:
    """For the lines of one statement that share a fingerprint. Each known line accounts for at most one."""
    verdicts: list[Verdict] = ["new"] * len(lines)
    unclaimed = list(known)
    for is_it in (_has_its_reference, _reads_the_same, _reads_the_same_as_csv, _could_be):
        for index, line in enumerate(lines):
            if verdicts[index] == "new" and (twin := next((old for old in unclaimed if is_it(line, old)), None)):
                unclaimed.remove(twin)
                verdicts[index] = "unsure" if is_it is _could_be else "repeated"
    return verdicts


def _has_its_reference(line: Seen, known: Seen) -> bool:
    return line.bank_reference is not None and (line.bank_reference, line.wording) == (
        known.bank_reference,
        known.wording,
    )


def _reads_the_same(line: Seen, known: Seen) -> bool:
    """The bank's own references tell two equal payments apart, but MT940 has other ones than camt."""
    comparable = line.bank_reference and known.bank_reference and (line.format == "MT940") == (known.format == "MT940")
    return line.wording == known.wording and not (comparable or _is_of_another(line, known))


def _reads_the_same_as_csv(line: Seen, known: Seen) -> bool:
    """A CSV file may lack the IBAN or the end-to-end id, and put the name before the text or labels behind it."""
    formats = {line.format, known.format}
    if len(formats) == 1 or not any(name.startswith("CSV") for name in formats) or _is_of_another(line, known):
        return False
    if line.end_to_end_id and known.end_to_end_id:
        return line.end_to_end_id == known.end_to_end_id
    short, long = sorted((line, known), key=lambda seen: len(seen.text))
    if not short.text:
        return bool(line.iban and known.iban) or bool(line.name and known.name)
    before, found, after = long.text.partition(short.text)
    return bool(found) and before in ("", _letters(short.name)) and bool(not after or _BANKS_LABEL.match(after))


def _could_be(line: Seen, known: Seen) -> bool:
    return line.format != known.format and len({line.iban, known.iban} - {""}) < 2


def _is_of_another(line: Seen, known: Seen) -> bool:
    """By their IBANs, or else by their names, which formats cut at different lengths."""
    if line.iban and known.iban:
        return line.iban != known.iban
    short, long = sorted((_letters(line.name), _letters(known.name)), key=len)
    return not long.startswith(short)


def _letters(name: str | None) -> str:
    return _without_umlauts(re.sub(r"[^A-Z0-9]", "", (name or "").upper()))


def _without_umlauts(letters: str) -> str:
    """Ä is among the marks that are left out, so the AE of another format must go too."""
    return re.sub("[AOU]E", "", letters)
