"""An account, its interest and what became of payments, for a clerk."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from heatbill_cli.terminal import print_json, print_list, print_table, say
from heatbill_contracts.receivables import InterestSpan

if TYPE_CHECKING:
    from heatbill_receivables.payments import Receipt
    from heatbill_receivables.statements import Statement


def print_spans(spans: Sequence[InterestSpan]) -> None:
    rows = [
        (
            each.first_day,
            each.last_day,
            f"{each.days}/{each.year_days}",
            f"{each.principal:,}",
            each.base_percent,
            each.percent,
            each.interest,
        )
        for each in spans
    ]
    if rows:
        print_table(("From", "To", ">Days", ">Principal", ">Base %", ">Rate %", ">Interest"), rows)


def print_statement(statement: "Statement", last_lines: int | None = None) -> None:
    lines = statement.lines[-(last_lines or 0) :]
    rows = (
        (each.day, each.kind.replace("_", " "), each.reference, f"{each.amount:,}", f"{each.balance:,}")
        for each in lines
    )
    print_table(("Day", "What", "Reference", ">EUR", ">Owed"), rows)
    if statement.open_items:
        say()
        print_table(
            ("Open item", "Due", ">Principal", ">Interest", ">Fees", ">Reminders", ""),
            (
                (
                    each.item,
                    each.due_on,
                    f"{each.principal:,}",
                    each.interest,
                    each.fees,
                    each.level,
                    "disputed" * each.disputed,
                )
                for each in statement.open_items
            ),
        )
    for heading, facts in (("On record", statement.records), ("Waiting for their day", statement.waiting)):
        details = ("action", "item", "amount", "first_due_on", "until", "reason")
        told = (" ".join(str(value) for name in details if (value := getattr(each, name, None))) for each in facts)
        print_list(
            heading,
            [f"{fact.day} {fact.kind}: {text}" for fact, text in zip(facts, told, strict=True)][::-1],
            "with --json",
        )


def print_receipt(receipt: "Receipt", *, as_json: bool) -> None:
    if as_json:
        return print_json(receipt)
    counts = dict(receipt) | {"waiting": len(receipt.waiting)}
    say(", ".join(f"{name}: {count:,}" for name, count in counts.items()))
    waiting = [f"{each.payment_id}: {each.note}" for each in receipt.waiting]
    return print_list("Waiting for `heatbill payments assign` or `ignore`", waiting, "in `heatbill payments list`")
