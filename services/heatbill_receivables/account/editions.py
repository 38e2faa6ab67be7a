"""The editions of the rules. Accounts are replayed by today's code, which must not restate what was booked.

Each fact is stamped with the edition under which it was recorded, and is replayed by that edition for good.
To change what a kind of fact does: add an edition, keep the old rule beside the new one, and choose between them
by `fact.edition`.
"""

from enum import IntEnum


class Edition(IntEnum):
    DUNNING_BY_ITEM = 1
    """Each overdue item has reminders and fees of its own. A fact that was stored without a stamp is of this one."""
    DUNNING_BY_CUSTOMER = 2
    """One letter with one fee lists all that a customer is behind with."""
    PAYMENTS_BY_MEANING = 3
    """A payment goes where it is meant for, and one for a written-off item restores it."""
    LATE_INSTALMENTS_APART = 4
    """A bill deducts what came in after its last day of supply in entries of their own, which name that day."""


CURRENT = max(Edition)
