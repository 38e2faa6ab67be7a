"""Giving up an item's principal, and restoring it. A bill's VAT is corrected both times (§ 17 UStG)."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from heatbill_contracts.ledger import Account
from heatbill_contracts.values import ZERO
from heatbill_pricing import vat
from heatbill_pricing.rounding import cents
from heatbill_receivables.account.items import Item, Loss
from heatbill_receivables.account.state import Cause, State


def write_off(state: State, item: Item, day: date) -> None:
    """In proportion to a bill's VAT rates. An instalment had no VAT yet."""
    gross_by_rate = [total.net + total.vat for total in item.vat_totals]
    taxed = max(min(item.principal, item.gross), ZERO)
    for total, part in zip(item.vat_totals, in_proportion(taxed, gross_by_rate), strict=True):
        _post(state, item, day, Loss(part, total.percent, vat.contained_in(part, total.percent)))
    _post(state, item, day, Loss(item.principal, None, ZERO))


def restore(state: State, item: Item, amount: Decimal, day: date) -> None:
    """So much is owed again, with its share of the VAT. The last part takes what is left of that."""
    losses = _by_rate(item.written_off)
    for loss, part in zip(losses, in_proportion(amount, [loss.amount for loss in losses]), strict=True):
        tax = loss.vat if part == loss.amount else vat.contained_in(part, loss.vat_percent or ZERO)
        _post(state, item, day, Loss(-part, loss.vat_percent, -tax))


def _post(state: State, item: Item, day: date, loss: Loss) -> None:
    bearer: Account = "demanded" if item.kind == "instalment" else "bad_debts"
    tax = (loss.vat_percent, loss.vat)
    state.post(Cause(day, "write_off", item.name), bearer, item.account, loss.amount, item, tax)
    item.principal -= loss.amount
    item.written_off.append(loss)


def _by_rate(losses: Sequence[Loss]) -> list[Loss]:
    sums: dict[Decimal | None, Loss] = {}
    for amount, percent, tax in losses:
        before = sums.get(percent, Loss(ZERO, percent, ZERO))
        sums[percent] = Loss(before.amount + amount, percent, before.vat + tax)
    return list(sums.values())


def in_proportion(amount: Decimal, weights: Sequence[Decimal]) -> Iterator[Decimal]:
    """Parts that add up to the amount. A single weight may be negative or zero."""
    whole, so_far, taken = sum(weights, ZERO), ZERO, ZERO
    for weight in weights:
        so_far += weight
        part = cents(amount, times=so_far, over=whole) - taken if amount else ZERO
        taken += part
        yield part
