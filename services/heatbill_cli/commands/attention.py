"""The console's start page, for a terminal or a morning's script."""

from typing import TYPE_CHECKING

import typer

from heatbill_cli.commands.options import AsJson, Data
from heatbill_cli.commands.session import on_installation
from heatbill_cli.terminal import print_json, print_table

if TYPE_CHECKING:
    from heatbill_cli.installation import Installation

app = typer.Typer()

MAX_LISTED = 1_000
_MENDED_WITH = {
    "held_bills": "close",
    "corrections": "invoices corrections",
    "silent_meters": "readings list silent",
    "unmatched_payments": "payments list",
    "overdue_accounts": "accounts list --only overdue",
    "waiting_reminders": "dunning waiting",
    "after_third_reminder": "dunning escalated",
    "refunds_due": "refunds list",
    "suspended_mandates": "debits blocked",
    "price_proposals": "prices proposals",
    "calendar_warnings": "days status",
    "failed_deliveries": "documents list --state failed",
    "dead_letters": "dead-letters list",
}


@app.command("attention")
def show_attention(data: Data = None, as_json: AsJson = False) -> None:
    """Count what needs a clerk. --json lists up to a thousand of each."""
    found = on_installation(data, _collect, is_logged=False)
    if as_json:
        return print_json(dict(zip(_MENDED_WITH, found, strict=True)))
    rows = (
        (name.replace("_", " "), len(items), f"heatbill {command}" * bool(items))
        for (name, command), items in zip(_MENDED_WITH.items(), found, strict=True)
    )
    return print_table(("What", ">Count", "See"), rows)


async def _collect(installation: "Installation") -> list[list[object]]:
    from datetime import datetime

    from heatbill_billing import corrections, runs
    from heatbill_contracts.values import BERLIN
    from heatbill_metering import attention
    from heatbill_notifications.repository import documents
    from heatbill_notifications.status import Filter
    from heatbill_receivables import assigning, calendar, days, mandates, statements
    from heatbill_receivables.dunning import cases
    from heatbill_receivables.refunds import due
    from heatbill_runtime import dead_letters
    from heatbill_tariffs import proposals

    await installation.deliver_waiting()
    async with installation.database.work("tariffs") as work:
        today = await days.today(work) or datetime.now(BERLIN).date()
        return [
            list(found)[:MAX_LISTED]
            for found in (
                await runs.held_anywhere(work, None, slice(0, MAX_LISTED)),
                await corrections.proposed(work),
                await attention.silent(work, today - attention.SILENT_AFTER, overdue=True),
                await assigning.waiting_or_of(work, None),
                await statements.named_balances(work, "overdue", "", MAX_LISTED),
                [case async for case in cases.waiting(work)],
                [case async for case in cases.escalated(work)],
                await due.on(work, today, limit=MAX_LISTED),
                await mandates.blocked(work, None),
                [adjustment for adjustment in await proposals.review(work) if adjustment.proposal],
                (await calendar.status(work)).warnings,
                await documents.listed(work, Filter(state="failed"), "", MAX_LISTED),
                await dead_letters.list_in(work, installation.services),
            )
        ]
