"""What the utility's DATEV files share: the first line that names it as a client, and how text is written."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Problem, refuse
from heatbill_contracts.values import BERLIN
from heatbill_utility.accounting import AccountingSettings
from heatbill_utility.keys import setting

MEDIA_TYPE = "text/csv; charset=windows-1252"

_ASK_ADVISER = Code("datev_number_missing", "is missing; your tax adviser knows it")
COUNTED_OUT_OF_RANGE = Code(
    "debtor_accounts_out_of_range",
    "debtor accounts must lie from {lowest} to {highest}; see debtor_account and account_length",
)
GIVEN_OUT_OF_RANGE = Code(
    "debtor_number_out_of_range",
    "the debtor number {account} is no debtor account; those lie from {lowest} to {highest}",
)
DEBTOR_ACCOUNT_TAKEN = Code(
    "debtor_account_taken",
    "the counted debtor account {account} was given to customer {customer_id}; give this customer a debtor number too",
)


def place_of_setting(*keys: str) -> Message:
    """In English as the file has it, and on a page by its labels."""
    return Message(", ".join(["utility.toml", "accounting", *keys]), **setting("accounting", *keys).coded)


def check_client(settings: AccountingSettings) -> None:
    missing = (name for name in ("consultant_number", "client_number") if getattr(settings, name) is None)
    refuse([Problem(place_of_setting(name), _ASK_ADVISER()) for name in missing])


def first_line(settings: AccountingSettings, created_at: datetime, day: date, file_format: str, content: str) -> str:
    """`file_format` is fields 3 to 5, and `content` 15 to 22. The fiscal year is that of `day`."""
    client = f"{settings.consultant_number};{settings.client_number}"
    return (
        f'"EXTF";700;{file_format};{created_at.astimezone(BERLIN):%Y%m%d%H%M%S}000;;"HB";"heatbill";"";{client};'
        f"{settings.fiscal_year_from(day):%Y%m%d};{settings.account_length};{content};"
        f';"";;;"{settings.chart[-2:]}";;;"";""'
    )


def quoted(text: str, max_chars: int) -> str:
    """A spreadsheet reads a leading sign as a formula, and may split at a separator in spite of the quotes."""
    plain = re.sub(r"[;,\x00-\x1f]", " ", unicodedata.normalize("NFC", text)).lstrip("=+-@ ")
    return '"' + plain[:max_chars].replace('"', '""') + '"'


def encoded(lines: Iterable[str]) -> bytes:
    return "".join(f"{line}\r\n" for line in lines).encode("cp1252", errors="replace")
