"""What the start page asks to have done soon.

A duty is one request here, and one `topic` of the same name in templates/start-duties.html. The requests run beside
the start page's others, on every visit. So each must stop at `limit` rows, and be quick in a city.
"""

from collections.abc import Awaitable
from datetime import date, timedelta
from typing import Any

from heatbill_console.visit import Visit

E_INVOICE_NOTICE = timedelta(days=92)


def requests(visit: Visit, today: date, limit: int) -> dict[str, Awaitable[Any]]:
    """Each answers with a list, or with a page that has `items`."""
    return {
        "next_rates": visit.get("tariffs", "next-rates", day=today),
        "on_paper": _businesses_on_paper(visit, today, limit),
        "meters_to_exchange": visit.get("metering", "due-meters/to_exchange", day=today, limit=limit),
        "meters_not_remote": visit.get("metering", "due-meters/not_remote", day=today, limit=limit),
        "lapsing": visit.get("receivables", "lapsing-claims", day=today, sort="total", limit=limit),
        "erasures": visit.get("receivables", "former-customers", due=True, day=today, limit=limit),
    }


async def _businesses_on_paper(visit: Visit, today: date, limit: int) -> Any:
    page = await visit.get("notifications", "paper-businesses", day=today, limit=limit)
    return page if today >= date.fromisoformat(page["due_from"]) - E_INVOICE_NOTICE else []
