"""Whether a sheet's fees would stand up in court."""

from collections.abc import Iterator
from decimal import Decimal

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.prices import Fees

LETTER_COSTS = Decimal("1.50")
"""Our own generous guess at paper, envelope and stamp. The court struck down 2.50 EUR, where they came to 0.76."""

_REMINDER_FEE_TOO_HIGH = Code(
    "reminder_fee_above_postage",
    "the reminder fee is {fee:number} EUR, but a consumer may be charged only what printing and postage cost, "
    "and nothing for staff (BGH VIII ZR 95/18)",
)


def fee_oddities(fees: Fees) -> Iterator[Message]:
    if fees.reminder > LETTER_COSTS:
        yield _REMINDER_FEE_TOO_HIGH(fee=fees.reminder)
