"""The editions of the rules that make a bill.

A bill's inputs name the edition that it was issued under, and it is computed under that one for good. To change what a
bill says, add an edition here, and keep the old way behind `inputs.edition < Edition.NEW`. Wording needs none.
"""

from enum import IntEnum


class Edition(IntEnum):
    FIRST = 1
    """Of inputs that name none."""
    CUSTOMERS = 2
    """A bill has its customer's number, its supply address and coded reasons. A debit needs a creditor id."""
    CHARGES = 3
    """It is priced by the edition of that name in `heatbill_pricing`. Short periods share a billing year."""
    AMOUNT_DUE = 4
    """It asks for all that is open on the account. One that replaces the bill which set the plan sets it anew."""
    INSTALMENT_INVOICES = 5
    """It invoices the instalments that it demands, and names its mandate. A connection has its day of supply."""


CURRENT = max(Edition)
