"""MT940: statements, their balances and their entries.

The mt-940 package passes over what it does not understand, and logs payers' data when it fails. So the order and
shape of the fields are checked here, and it is given one field at a time.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise

import mt940

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import LINE, Problem, Refusal, place
from heatbill_receivables.bank.mt940_details import LINE_WIDTH, read_details
from heatbill_receivables.bank.refusals import BANK_DATE_INVALID, STATEMENT_WITHOUT_ACCOUNT
from heatbill_receivables.bank.statements import BankEntry, Statement
from heatbill_receivables.bank.values import CENT, iban, identifier, one_line

MAX_LINES = 250_000

_TAG = re.compile(r"\s*:(20|21|25|28C?|34F|13D?|6[02][FM]|61|64|65|86|90[CD]|NS):")
_TAG_AFTER_TEXT = re.compile(r"\s*:(61|62[FM]|86|NS|90[CD]):")
_BALANCE = re.compile(r"([CD])[0-9]{6}([A-Z]{3})([0-9]{1,14},[0-9]{0,3})", re.IGNORECASE)
_ENTRY = re.compile(
    r"[0-9]{6}(?:[0-9]{4}| {4})?R?[CD][A-Z]?(?=[0-9,]{2,15}[NFS])[0-9]+,[0-9]{0,2}[NFS][A-Z0-9 ]{3}",
    re.IGNORECASE | re.ASCII,
)
_OPTIONS = mt940.Options.all()
_LONG_REFERENCES: dict[int | str, mt940.tags.Tag] = {61: mt940.tags.StatementGLS()}

_CLOSING_BALANCE_MISSING = Code(
    "closing_balance_missing", "the statement is truncated: its closing balance is missing; download it again"
)
_STATEMENT_BEGINNING_MISSING = Code("statement_beginning_missing", "the statement's beginning (:20:) is missing")
_MT940_WITHOUT_STATEMENT = Code("mt940_without_statement", "this is not a bank statement")
_BANK_FILE_TOO_MANY_LINES = Code(
    "bank_file_too_many_lines", "the file has more than the limit of {max_lines:number} lines; download fewer days"
)
_BANK_FILE_DAMAGED_AT = Code("bank_file_damaged_at", "the file is truncated or damaged at {text:quoted}")
_STATEMENT_FIELD_TWICE = Code("statement_field_twice", "the statement is damaged: it has the field :{tag}: twice")
_INTERIM_REPORT = Code("interim_report", "this is an interim report (MT942), not a statement; download the MT940 file")
_OPENING_BALANCE_MISSING = Code("opening_balance_missing", "the statement's opening balance is missing")
_STATEMENT_CHANGES_CURRENCY = Code(
    "statement_changes_currency", "the statement opens in {opening_currency} and closes in {closing_currency}"
)
_ENTRY_OUTSIDE_BALANCES = Code(
    "entry_outside_balances", "the statement is damaged: this entry is not between its balances"
)
_TEXT_WITHOUT_ENTRY = Code("text_without_entry", "the statement is damaged: this text belongs to no entry")
_BALANCE_UNREADABLE = Code("balance_unreadable", "the balance {text:quoted} is truncated or is not an amount")
_ENTRY_UNREADABLE = Code(
    "entry_unreadable", "{text:quoted} does not begin with a date, C or D and an amount like 1234,56"
)


@dataclass(frozen=True)
class _Field:
    file: str
    number: int
    tag: str
    lines: list[str]

    @property
    def value(self) -> str:
        return one_line(self.lines[0])

    def refusal(self, cause: str) -> Refusal:
        return Refusal(Problem(place(self.file, LINE(number=self.number)), cause))


def read_mt940(name: str, text: str) -> list[Statement]:
    lines = _lines(name, text)
    groups: list[list[_Field]] = []
    for field in _fields(name, lines):
        if field.tag == "20":
            groups.append([])
        if not groups:
            raise field.refusal(_STATEMENT_BEGINNING_MISSING())
        groups[-1].append(field)
    statements = [_statement(fields) for fields in groups]
    if not statements:
        raise Refusal(Problem(name, _MT940_WITHOUT_STATEMENT()))
    last = groups[-1][-1]
    cut_in_amount = last.number == len(lines) and last.tag.startswith("62") and not re.search(",[0-9]{2}", last.value)
    if cut_in_amount and not statements[-1].reconciles:
        raise last.refusal(_CLOSING_BALANCE_MISSING())
    return statements


def _lines(name: str, text: str) -> list[str]:
    # Older banking programs write @@ for a line break, and SWIFT's envelope ends in {4: before the first field.
    breaks = r"@@|\r?\n" if "@@:25:" in text else r"\r{0,2}\n|\r|(?<=\{4:)(?=:)"
    lines = re.split(breaks, text, maxsplit=MAX_LINES)
    if len(lines) > MAX_LINES:
        raise Refusal(Problem(name, _BANK_FILE_TOO_MANY_LINES(max_lines=MAX_LINES)))
    # A space at the end of a wrapped line belongs to the text. In a padded file, only one in the last column does.
    if any(line.startswith((":20:", ":60F:", ":62F:")) and line != line.rstrip() for line in lines):
        return [line[:LINE_WIDTH] if len(line.rstrip()) == LINE_WIDTH - 1 else line.rstrip() for line in lines]
    return lines


def _fields(name: str, lines: list[str]) -> Iterator[_Field]:
    field, in_entry_text = None, False
    for number, line in enumerate(lines, 1):
        # A payer's text may wrap so that a line begins like a field, as the time 14:20:05 does.
        begins = line.startswith(":20:") and any(later.startswith(":25:") for later in lines[number : number + 4])
        if tag := (_TAG_AFTER_TEXT if in_entry_text and not begins else _TAG).match(line):
            in_entry_text = tag[1] in {"86", "NS"} and field is not None and (in_entry_text or field.tag == "61")
            field = _Field(name, number, tag[1], [line[tag.end() :]])
            yield field
        elif line.startswith(":") and field and field.tag not in {"86", "NS"}:
            raise _Field(name, number, "", []).refusal(_BANK_FILE_DAMAGED_AT(text=line))
        elif field and line.strip():
            field.lines.append(line)


def _statement(fields: list[_Field]) -> Statement:
    def only(prefix: str, missing: str) -> _Field:
        found = [field for field in fields if field.tag.startswith(prefix)]
        if len(found) > 1:
            raise found[1].refusal(_STATEMENT_FIELD_TWICE(tag=found[1].tag))
        if not found:
            raise fields[0].refusal(missing)
        return found[0]

    tags = {field.tag[:2] for field in fields}
    if "34" in tags and "60" not in tags:
        raise fields[0].refusal(_INTERIM_REPORT())
    last = only("62", _CLOSING_BALANCE_MISSING())
    first = only("60", _OPENING_BALANCE_MISSING())
    account = only("25", STATEMENT_WITHOUT_ACCOUNT()).value
    (opening, currency), (closing, closing_currency) = _balance(first), _balance(last)
    if currency != closing_currency:
        raise last.refusal(_STATEMENT_CHANGES_CURRENCY(opening_currency=currency, closing_currency=closing_currency))
    entries = tuple(_entry(field, texts, currency) for field, texts in _entry_fields(fields, first, last))
    account = account.removesuffix(currency).strip()
    is_continued = last.tag == "62M"
    return Statement(
        "MT940", iban(account) or account, currency, entries, opening, closing, _day_of(last), is_continued
    )


def _entry_fields(fields: list[_Field], opening: _Field, closing: _Field) -> list[tuple[_Field, list[list[str]]]]:
    """Each entry, with the lines of each of its texts. Some banks repeat :86: for every line."""
    entries: list[tuple[_Field, list[list[str]]]] = []
    for before, field in pairwise(field for field in fields if field.tag != "NS"):
        within = opening.number < field.number < closing.number
        if field.tag == "61" and not within:
            raise field.refusal(_ENTRY_OUTSIDE_BALANCES())
        if field.tag == "61":
            entries.append((field, []))
        elif field.tag == "86" and within:
            if before.tag not in {"61", "86"} or _has_swallowed_an_entry(before):
                raise field.refusal(_TEXT_WITHOUT_ENTRY())
            entries[-1][1].append(field.lines)
    return entries


def _has_swallowed_an_entry(field: _Field) -> bool:
    """An entry whose tag is damaged reads as one more line of the text before it."""
    return field.tag == "86" and any(_ENTRY.search(line) for line in field.lines[1:])


def _balance(field: _Field) -> tuple[Decimal, str]:
    found = _BALANCE.fullmatch(field.value)
    if not found:
        raise field.refusal(_BALANCE_UNREADABLE(text=field.value))
    return mt940.models.Amount(found[3], found[1], options=_OPTIONS).amount, found[2].upper()


def _day_of(balance: _Field) -> date | None:
    """Banks that count 30 days to a month write dates that do not exist."""
    with suppress(ValueError):
        return date.fromisoformat(f"20{balance.value[1:7]}")
    return None


def _entry(field: _Field, texts: list[list[str]], currency: str) -> BankEntry:
    line = field.lines[0].lstrip()
    if not _ENTRY.match(line):
        raise field.refusal(_ENTRY_UNREADABLE(text=line))
    try:
        data = mt940.models.Transactions(tags=_LONG_REFERENCES, options=_OPTIONS).parse(f":61:{line}")[0].data
    except ValueError:
        raise field.refusal(BANK_DATE_INVALID(text=line[:10])) from None
    day, amount = data.get("entry_date") or data["date"], data["amount"].amount.quantize(CENT)
    # The package cuts a long bank reference, and what is left need not be unique.
    bank_reference = identifier(line.partition("//")[2])
    transaction, batch_id = read_details(
        texts,
        amount,
        bank_reference,
        is_reversal=data["status"].upper().startswith("R"),
        extra="".join(field.lines[1:]),
    )
    own_reference = identifier((data["customer_reference"] or "").strip().removesuffix("KREF+"))
    return BankEntry(
        where=LINE(number=field.number),
        booked_on=date(day.year, day.month, day.day),
        amount=amount,
        currency=currency,
        transactions=(transaction,),
        bank_reference=bank_reference,
        batch_ids=tuple(filter(None, [batch_id or own_reference])),
    )
