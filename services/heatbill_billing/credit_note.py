"""A correction of part of a bill (Rechnungskorrektur): a pure function of the order, the bill and the account.

At each VAT rate, a bill's credit notes together never take back more net or more VAT than it charged.
"""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from heatbill_billing import amount_due, one_off_lines
from heatbill_billing.editions import Edition
from heatbill_billing.order_forms import CreditLine, CreditOrder
from heatbill_contracts import InvoiceCredited, InvoiceIssued
from heatbill_contracts.billing import CREDIT_NOTE, Line, LinePart, VatTotal
from heatbill_contracts.customers import Customer
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_contracts.standing import Standing
from heatbill_contracts.values import ZERO, Id, Period, Value
from heatbill_pricing import vat
from heatbill_pricing.lines import calculation
from heatbill_pricing.rounding import cents

_MORE_THAN_CHARGED = Code(
    "credit_exceeds_bill", "{net:number} EUR net is more than the {left:number} EUR that can still be credited"
)
_MORE_THAN_CHARGED_AT_RATE = Code(
    "credit_exceeds_rate",
    "{net:number} EUR net is more than the {left:number} EUR that can still be credited at {percent:number} % VAT",
)
_RATE_NOT_CHARGED = Code("credit_at_other_rate", "the bill charges nothing at {percent:number} % VAT")


class CreditInputs(Value):
    order: CreditOrder
    left: list[VatTotal]
    """What earlier credit notes have left of the bill."""
    customer: Customer
    account: Standing
    direct_debit: bool
    edition: Edition
    settings_id: Id | None


class Credit(NamedTuple):
    lines: list[Line]
    vat_totals: list[VatTotal]

    @property
    def gross(self) -> Decimal:
        return sum((total.net + total.vat for total in self.vat_totals), ZERO)


def compute(number: str, inputs: CreditInputs, bill: InvoiceIssued) -> InvoiceCredited:
    credit = priced(inputs.order, inputs.left, bill.supplied)
    return InvoiceCredited(
        **one_off_lines.sums(credit.vat_totals),
        **amount_due.asked(-credit.gross, inputs.account),
        number=number,
        contract_id=bill.contract_id,
        customer=inputs.customer,
        supply_address=bill.supply_address,
        issued_on=inputs.order.issued_on,
        original_number=bill.number,
        original_issued_on=bill.issued_on,
        supplied=bill.supplied,
        lines=credit.lines,
        direct_debit=inputs.direct_debit,
        settings_id=inputs.settings_id,
    )


def priced(order: CreditOrder, left: Sequence[VatTotal], supplied: Period) -> Credit:
    """Refuses more than is left. Lines that name their rate come first, and the others share what then remains."""
    nets = {total.percent: total.net for total in left}
    asked, in_all = sum(given.net for given in order.lines), sum(nets.values(), ZERO)
    if asked > in_all:
        raise Refusal(_MORE_THAN_CHARGED(net=asked, left=max(in_all, ZERO)))
    lines = []
    for given in sorted(order.lines, key=lambda given: given.vat_percent is None):
        for percent, net in list(_by_rate(given, nets)):
            nets[percent] -= net
            lines.append(_line(given.text, net, percent, supplied))
    by_rate = {total.percent: total for total in left}
    return Credit(lines, [_within(by_rate[total.percent], total) for total in vat.totals(lines)])


def _by_rate(given: CreditLine, nets: Mapping[Decimal, Decimal]) -> Iterator[tuple[Decimal, Decimal]]:
    if given.vat_percent is None:
        return _in_proportion(given.net, {percent: net for percent, net in nets.items() if net > 0})
    percent = next((charged for charged in nets if charged == given.vat_percent), None)  # as the bill writes it
    if percent is None:
        raise Refusal(_RATE_NOT_CHARGED(percent=given.vat_percent))
    if given.net > nets[percent]:
        raise Refusal(_MORE_THAN_CHARGED_AT_RATE(net=given.net, left=max(nets[percent], ZERO), percent=percent))
    return iter([(percent, given.net)])


def _in_proportion(amount: Decimal, nets: Mapping[Decimal, Decimal]) -> Iterator[tuple[Decimal, Decimal]]:
    """Each share is taken of what remains, so they add up, and none exceeds its rate's net."""
    remaining = sum(nets.values(), ZERO)
    for percent, net in nets.items():
        if share := cents(amount, times=net, over=remaining):
            yield percent, share
        amount -= share
        remaining -= net


def _within(left: VatTotal, credited: VatTotal) -> VatTotal:
    """Each credit note rounds by itself. The one that uses up a rate takes exactly the VAT that is left."""
    tax = left.vat if credited.net == left.net else min(credited.vat, left.vat)
    return credited.model_copy(update={"vat": tax})


def _line(text: str, net: Decimal, percent: Decimal, supplied: Period) -> Line:
    parts = [LinePart(key=CREDIT_NOTE, quantity=None, price=net, unit="EUR")]
    return Line(
        **dict(supplied),
        component=CREDIT_NOTE,
        label=text,
        parts=parts,
        time=None,
        calculation=calculation(parts, None),
        net=net,
        vat_percent=percent,
    )
