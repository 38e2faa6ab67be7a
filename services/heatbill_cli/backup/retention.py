"""Which backups are kept: all of the last few, and ever fewer of the older ones. Pure."""

from collections.abc import Iterable
from datetime import datetime

NEWEST, DAYS, MONTHS, YEARS = 5, 7, 12, 10
_KEPT_BY_PERIOD = {"%F %T": NEWEST, "%F": DAYS, "%Y-%m": MONTHS, "%Y": YEARS}


def kept(moments: Iterable[datetime]) -> set[datetime]:
    """The last of each period. Only periods that have a backup count, so a long pause deletes nothing."""
    in_order, keep = sorted(moments), set[datetime]()
    for period, count in _KEPT_BY_PERIOD.items():
        last_of_each = {moment.strftime(period): moment for moment in in_order}
        keep.update(list(last_of_each.values())[-count:])
    return keep
