"""Reading a bank file, whose format is told by its content and not by its name."""

import codecs
import re
from collections.abc import Sequence
from decimal import Decimal

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal
from heatbill_receivables.bank.camt import read_camt
from heatbill_receivables.bank.csv_grid import example_row, find_grid
from heatbill_receivables.bank.csv_layouts import BANKS, Layout
from heatbill_receivables.bank.csv_statements import read_csv
from heatbill_receivables.bank.mt940 import read_mt940
from heatbill_receivables.bank.refusals import BANK_FILE_TRUNCATED
from heatbill_receivables.bank.statements import Statement
from heatbill_tables.archives import unpacked
from heatbill_tables.encoding import FILE_TOO_LARGE

MAX_FILE_MB = 25

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY_BYTES_AS_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_MT940 = re.compile(r"(?:^|\r|@@|\{4:)[ \t]{0,20}:(?:20|25|61):", re.MULTILINE)
_FRAMING = re.compile("[\x01\x03\x1a\ufeff]")

_ARCHIVE_WITHOUT_STATEMENT = Code("archive_without_statement", "the archive holds no bank statement")
_OFFICE_DOCUMENT_NOT_A_STATEMENT = Code(
    "office_document_not_a_statement", "this is an office document, not a bank statement"
)
_NO_COLUMNS = Code("bank_file_without_columns", "this is no CSV file with a row of column titles")
_BANK_FILE_EMPTY = Code("bank_file_empty", "the file is empty")
_NOT_A_BANK_STATEMENT = Code(
    "not_a_bank_statement", "this is not a bank statement; download it from the bank as camt (XML) or MT940"
)
_UNKNOWN_COLUMNS = Code(
    "bank_columns_unknown",
    "this is not a bank statement whose columns are known; download camt (XML), or save a column mapping for {titles}",
)


def read_statements(name: str, content: bytes, mapped: Sequence[Layout] = ()) -> list[Statement]:
    """The statements of a camt, MT940 or CSV file, or of a ZIP archive of such files in the order of their names.

    The `mapped` layouts are tried before those of the known banks.
    """
    return [statement for place, text in texts_of(name, content) for statement in _read(place, text, mapped)]


def read_example(name: str, content: bytes) -> dict[str, str]:
    """A CSV file's titles, each with its first value."""
    place, text = texts_of(name, content)[0]
    if example := _example(text):
        return example
    raise Refusal(Problem(place, _NO_COLUMNS()))


def summarise(statements: Sequence[Statement]) -> dict[str, object]:
    """Counts and sums, to hold against the bank's own. Amounts are added whatever their currency."""
    entries = [entry for statement in statements for entry in statement.entries]
    checks = [statement.reconciles for statement in statements if statement.reconciles is not None]
    return {
        "entries": len(entries),
        "credits": str(sum((entry.amount for entry in entries if entry.amount > 0), Decimal("0.00"))),
        "debits": str(sum((-entry.amount for entry in entries if entry.amount < 0), Decimal("0.00"))),
        "tx_details": sum(
            len(entry.transactions) if entry.listed_transactions is None else entry.listed_transactions
            for entry in entries
        ),
        "currency": sorted(({part.currency for part in statements} | {part.currency for part in entries}) - {""}),
        "return_reasons": sorted(
            {
                transaction.return_reason
                for entry in entries
                for transaction in entry.transactions
                if transaction.return_reason
            }
        ),
        "balances_reconcile": all(checks) if checks else None,
    }


def texts_of(name: str, content: bytes) -> list[tuple[str, str]]:
    """The file, or those in its archive, each with its place for messages."""
    if len(content) > MAX_FILE_MB * 1_000_000:
        raise Refusal(Problem(name, FILE_TOO_LARGE(max_mb=MAX_FILE_MB)))
    files = unpacked(name, content)
    if not files:
        raise Refusal(Problem(name, _ARCHIVE_WITHOUT_STATEMENT()))
    return [(place, _text(place, data)) for place, data in files]


def _text(name: str, content: bytes) -> str:
    if content.startswith(b"PK\x03\x04"):
        raise Refusal(Problem(name, _OFFICE_DOCUMENT_NOT_A_STATEMENT()))
    text = _FRAMING.sub("", _decoded(name, content)).rstrip("\0")
    if not text.strip():
        raise Refusal(Problem(name, _BANK_FILE_EMPTY()))
    return text


def _read(name: str, text: str, mapped: Sequence[Layout]) -> list[Statement]:
    if text.lstrip().startswith("<"):
        return read_camt(name, text)
    if not text.lstrip().startswith(":20:") and (grid := find_grid(name, text, [*mapped, *BANKS])):
        return read_csv(name, grid)
    if _MT940.search(text):
        return read_mt940(name, text)
    titles = list(_example(text))
    raise Refusal(Problem(name, _UNKNOWN_COLUMNS(titles=titles) if titles else _NOT_A_BANK_STATEMENT()))


def _example(text: str) -> dict[str, str]:
    """Empty for what is no table of at least a day, an amount and a text."""
    is_other_format = "\0" in text or text.lstrip().startswith(("<", "%PDF")) or _MT940.search(text)
    example = {} if is_other_format else example_row(text)
    return example if len(example) > 2 else {}


def _decoded(name: str, content: bytes) -> str:
    encoding = next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), None)
    start = content[:200]
    if encoding is None and start.count(0) > len(start) // 3:
        encoding = "utf-16-be" if start[0] == 0 else "utf-16-le"
    if encoding is None:
        # Byte by byte, because files that were joined together can be in both encodings.
        return content.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES_AS_CP1252)
    try:
        return content.decode(encoding)
    except UnicodeError:
        raise Refusal(Problem(name, BANK_FILE_TRUNCATED())) from None
