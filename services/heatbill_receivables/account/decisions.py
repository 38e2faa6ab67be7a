"""What a clerk's decision does to an item."""

from heatbill_contracts.ledger import Kind
from heatbill_contracts.values import ZERO
from heatbill_receivables.account import write_offs
from heatbill_receivables.account.facts import Decided
from heatbill_receivables.account.items import Item
from heatbill_receivables.account.state import Cause, State


def decide(state: State, item: Item, decision: Decided) -> None:
    kind: Kind = "write_off" if decision.action == "write_off" else "waiver"
    cause = Cause(decision.day, kind, item.name)
    if decision.action in ("dispute", "resolve"):
        item.disputed = decision.action == "dispute"
    if decision.action == "defer" and decision.until:
        item.deferred_from = item.deferred_from or item.due_on
        item.due_on = decision.until
    if decision.action in ("waive_interest", "write_off"):
        state.post(cause, "interest_income", "interest", item.interest, item)
        item.interest = ZERO
    if decision.action in ("waive_fees", "write_off"):
        state.post(cause, "fee_income", "fees", item.fees, item)
        item.fees = ZERO
    if decision.action == "write_off":
        write_offs.write_off(state, item, decision.day)
