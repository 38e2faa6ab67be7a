"""A bank's CSV download: its accounts and their booked rows.

Its balances are not checked. A download can be filtered, so its rows need not lead from one to the other.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import ROW, Problem, place, refuse
from heatbill_receivables.bank import values
from heatbill_receivables.bank.csv_grid import Grid
from heatbill_receivables.bank.csv_layouts import Layout
from heatbill_receivables.bank.csv_texts import read_transaction
from heatbill_receivables.bank.refusals import BANK_DATE_INVALID, BANK_STATUS_UNCLEAR
from heatbill_receivables.bank.statements import BankEntry, Statement
from heatbill_tables import Column
from heatbill_tables.notation import meanings

_MAX_PROBLEMS = 20
_DAY, _AMOUNT = Column("day", "moment"), Column("amount", "number", marks=("€", "EUR"))
_DECIDING = ("booked_on", "amount", "debit", "credit", "direction", "currency", "status")
_TEXTS = ("party_and_reference", "kind_and_reference", "reference")
_PENDING = re.compile(r"VORGEMERKT|VORMERK|NICHT GEBUCHT|OFFEN|AUSSTEHEND|PENDING|PDNG|ABGELEHNT|DECLINED")
_BOOKED = re.compile(r"GEBUCHT|BOOK|ABGESCHLOSSEN|AUSGEFUEHRT|COMPLETED|^$")
_BALANCE = re.compile(r"(?:ALTER |NEUER |LETZTER |ANFANGS|END|TAGES)?(?:KONTOSTAND|SALDO)|SUMME")
_SIGNS = {
    **dict.fromkeys(("S", "SOLL", "D", "DR", "DBIT", "DEBIT", "AUSGANG", "BELASTUNG", "-"), -1),
    **dict.fromkeys(("H", "HABEN", "C", "CR", "CRDT", "CREDIT", "EINGANG", "GUTSCHRIFT", "+"), 1),
}
_IBAN = re.compile(r"\bDE[0-9]{2}(?: ?[0-9]){18}\b|\b[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30}\b")
_BANK_CODE = re.compile(r"^(?:BLZ|Bankleitzahl):?;([0-9]{8})\b", re.MULTILINE)
_ACCOUNT_NUMBER = re.compile(r"^Konto(?:nummer)?:?;([0-9]{1,10})(?:;|$| /)", re.MULTILINE)
_PERIOD_END = re.compile(r"(?:[0-9] - |\b[Bb]is:?;|Kontostand vom |erstellt am: )([0-9]{1,2}\.[0-9]{1,2}\.[0-9]{4})")

_CELL_COUNT = Code(
    "bank_row_cell_count", "the row has {cells} cells and the header {titles}, so the file is truncated or damaged"
)
_NOT_AN_AMOUNT = Code("bank_cell_not_an_amount", "{text:quoted} is not an amount in euros and cents")
_NO_DIRECTION = Code("bank_cell_not_a_direction", "{text:quoted} does not say whether the money came in or went out")
_DEBIT_AND_CREDIT = Code("bank_row_debit_and_credit", "the row has both a debit and a credit")


def read_csv(name: str, grid: Grid) -> list[Statement]:
    """One for each account. That is "" where the file names none."""
    preamble = "\n".join(";".join(row) for row in grid.preamble)
    named = _account_in(preamble) or grid.layout.own_iban or ""
    entries, problems = defaultdict[str, list[BankEntry]](list), list[Problem]()
    for number, row in grid.rows:
        if _is_no_entry(row, grid):
            continue
        try:
            cells = _cells(row, grid)
            if _is_booked(cells):
                account = values.one_line(cells.get("account", "")) or named
                entries[values.iban(account) or account].append(_entry(ROW(number=number), cells, grid.layout))
        except ValueError as error:
            problems.append(Problem(place(name, ROW(number=number)), Message.of(error)))
    refuse(problems[:_MAX_PROBLEMS])
    through = _period_end(preamble, grid.layout)
    return [
        Statement(f"CSV ({grid.layout.name})", account, "EUR", tuple(own), through=through)
        for account, own in (entries or {named: []}).items()
    ]


def _account_in(preamble: str) -> str | None:
    if iban := _IBAN.search(preamble):
        return values.iban(iban[0])
    bank, number = _BANK_CODE.search(preamble), _ACCOUNT_NUMBER.search(preamble)
    return f"{bank[1]}/{number[1]}" if bank and number else number[1] if number else None


def _period_end(preamble: str, layout: Layout) -> date | None:
    """The earliest of those given: a period may reach past the day of the download."""
    try:
        return min((_day(text, layout) for text in _PERIOD_END.findall(preamble)), default=None)
    except ValueError:
        return None


def _is_no_entry(row: list[str], grid: Grid) -> bool:
    """An empty row, a remark, a balance, or the header again."""
    cells = list(map(values.one_line, row))
    filled = [values.spelled_out(cell) for cell in cells if cell]
    if not filled or cells == grid.header:
        return True
    if not filled[0][0].isdigit():
        return bool(_BALANCE.match(filled[0])) or not any(re.fullmatch(r"[-+0-9., €EUR]+", cell) for cell in filled)
    return filled[1:2] in (["ANFANGSSALDO"], ["ENDSALDO"])


def _cells(row: list[str], grid: Grid) -> dict[str, str]:
    """By role. Banks that quote nothing let a delimiter in the text add cells; the currency shows where it ends."""
    columns, surplus = grid.columns, len(row) - len(grid.header)
    miscounted = ValueError(_CELL_COUNT(cells=len(row), titles=len(grid.header)))

    def has_currency(row: list[str]) -> bool:
        return "currency" in columns and bool(re.fullmatch("[A-Z]{3}", row[columns["currency"]].strip()))

    if len(row) <= max(columns.get(role, 0) for role in _DECIDING):
        raise miscounted
    if surplus > 0 and (any(row[-surplus:]) or ("currency" in columns and not has_currency(row))):
        at = next(columns[role] for role in _TEXTS if role in columns)
        row = [*row[:at], f"{grid.delimiter} ".join(row[at : at + surplus + 1]), *row[at + surplus + 1 :]]
        if grid.delimiter == "," or not (has_currency(row) and columns["currency"] > at):
            raise miscounted
    return {role: row[index] for role, index in columns.items() if index < len(row)}


def _is_booked(cells: Mapping[str, str]) -> bool:
    status, day = (values.spelled_out(cells.get(role, "")) for role in ("status", "booked_on"))
    if _PENDING.search(status) or _PENDING.search(day):
        return False
    if not _BOOKED.search(status):
        raise ValueError(BANK_STATUS_UNCLEAR(status=values.one_line(cells["status"])))
    return True


def _entry(where: Message, cells: Mapping[str, str], layout: Layout) -> BankEntry:
    day, amount = _day(values.one_line(cells["booked_on"]), layout), _signed_amount(cells, layout)
    transaction, batch_ids = read_transaction(cells, amount)
    currency = values.spelled_out(cells.get("currency", "")).replace("€", "EUR").replace("EURO", "EUR")
    return BankEntry(where, day, amount, currency or "EUR", (transaction,), batch_ids=batch_ids)


def _day(text: str, layout: Layout) -> date:
    try:
        found = meanings(text, _DAY)
    except ValueError:
        found = {}
    day = found.get("any") or found.get("month first" if layout.month_first else "day first")
    if not isinstance(day, date):
        raise ValueError(BANK_DATE_INVALID(text=text))
    return date(day.year, day.month, day.day)


def _signed_amount(cells: Mapping[str, str], layout: Layout) -> Decimal:
    amount, debit, credit = (values.one_line(cells.get(role, "")) for role in ("amount", "debit", "credit"))
    if debit or credit:
        out, came_in = (abs(_amount(text or "0", layout)) for text in (debit, credit))
        if out and came_in:
            raise ValueError(_DEBIT_AND_CREDIT())
        return came_in - out
    if "direction" not in cells:
        return _amount(amount, layout)
    if sign := _SIGNS.get(values.spelled_out(cells["direction"])):
        return sign * abs(_amount(amount, layout))
    raise ValueError(_NO_DIRECTION(text=values.one_line(cells["direction"])))


def _amount(text: str, layout: Layout) -> Decimal:
    """Some banks put the sign, or S or H, behind the number."""
    behind = re.fullmatch(r"([0-9.,]+) ?([-+SH])", text)
    try:
        found = meanings(behind[1] if behind else text, _AMOUNT)
    except ValueError:
        found = {}
    number = found.get(layout.decimal, next(iter(found.values()), None))
    if not isinstance(number, Decimal) or abs(number) >= 10**12 or number != number.quantize(values.CENT):
        raise ValueError(_NOT_AN_AMOUNT(text=text))
    return number.quantize(values.CENT) * (_SIGNS[behind[2]] if behind else 1)
