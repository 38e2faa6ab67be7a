"""An account, its interest and what became of payments, for a clerk."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from heatbill_cli.terminal import print_json, print_list, print_table, say
from heatbill_contracts.receivables import InterestSpan

if TYPE_CHECKING:
    from heatbill_receivables.account.facts import Fact
    from heatbill_receivables.customer_accounts import CustomerAccount, Owed
    from heatbill_receivables.payments import Receipt
    from heatbill_receivables.statements import ItemStatus, Statement

_ITEM_TITLES = ("Open item", "Due", ">Principal", ">Interest", ">Fees", ">Reminders", "")
_DETAILS = ("action", "item", "amount", "first_due_on", "until", "reason")


def print_spans(spans: Sequence[InterestSpan]) -> None:
    if spans:
        print_table(("From", "To", ">Days", ">Principal", ">Base %", ">Rate %", ">Interest"), map(_span_row, spans))


def print_statement(statement: "Statement", last_lines: int | None = None) -> None:
    rows = (
        (line.day, line.kind.replace("_", " "), line.reference, f"{line.amount:,}", f"{line.balance:,}")
        for line in statement.lines[-(last_lines or 0) :]
    )
    print_table(("Day", "What", "Reference", ">EUR", ">Owed"), rows)
    if statement.open_items:
        say()
        print_table(_ITEM_TITLES, map(_item_row, statement.open_items))
    if statement.refund_due:
        say(f"To be refunded: {statement.refund_due:,} EUR")
    print_list("Written off", [f"{lost.item}: {lost.principal:,}" for lost in statement.written_off], "with --json")
    for heading, facts in (("On record", statement.records), ("Waiting for their day", statement.waiting)):
        print_list(heading, [_in_words(fact) for fact in reversed(facts)], "with --json")


def print_customer_account(customer: "CustomerAccount") -> None:
    say(f"{customer.customer_id} {customer.name or ''}", "bold")
    rows = [*((account.contract_id, *_sums(account)) for account in customer.accounts), ("In all", *_sums(customer))]
    print_table(("Contract", ">Principal", ">Interest", ">Fees", ">Owed"), rows)
    if customer.open_items:
        say()
        print_table(("Contract", *_ITEM_TITLES), ((item.contract_id, *_item_row(item)) for item in customer.open_items))


def print_receipt(receipt: "Receipt", *, as_json: bool) -> None:
    if as_json:
        return print_json(receipt)
    counts = receipt.model_dump(exclude={"booked_payments"}) | {"waiting": len(receipt.waiting)}
    say(", ".join(f"{name}: {count:,}" for name, count in counts.items()))
    waiting = [f"{payment.payment_id}: {payment.note}" for payment in receipt.waiting]
    return print_list("Waiting for `heatbill payments assign` or `ignore`", waiting, "in `heatbill payments list`")


def _span_row(span: InterestSpan) -> tuple[object, ...]:
    days = f"{span.days}/{span.year_days}"
    return span.first_day, span.last_day, days, f"{span.principal:,}", span.base_percent, span.percent, span.interest


def _item_row(item: "ItemStatus") -> tuple[object, ...]:
    remark = "disputed" if item.disputed else ""
    return item.item, item.due_on, f"{item.principal:,}", item.interest, item.fees, item.level, remark


def _sums(owed: "Owed") -> list[str]:
    return [f"{amount:,}" for amount in (owed.principal, owed.interest, owed.fees, owed.balance)]


def _in_words(fact: "Fact") -> str:
    details = (str(value) for name in _DETAILS if (value := getattr(fact, name, None)))
    return f"{fact.day} {fact.kind}: {' '.join(details)}"
