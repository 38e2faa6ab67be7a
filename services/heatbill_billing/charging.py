"""Carrying out an order to charge: an invoice of its own, or lines for the next heat bill."""

from collections.abc import Iterator
from decimal import Decimal

from heatbill_billing import editions, invoices, one_off_invoice, one_off_lines, waiting_lines
from heatbill_billing.one_off_invoice import OneOffInputs
from heatbill_billing.order_forms import ChargeOrder
from heatbill_billing.tables import Invoice
from heatbill_contracts import InvoiceIssued, StandingStated
from heatbill_contracts.customers import Contract
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import NO_SUCH_CONTRACT, Problem, Refusal, field, place, refuse
from heatbill_pricing.vat import NO_VAT_RATE
from heatbill_runtime.database import Work
from heatbill_settings import pins

_VAT_PERCENTS = (0, 7, 16, 19)
"""The German rates. Any other is a slip, unless it is the rate on heat, which a utility can set."""

_SUPPLIED_LATER = Code("supplied_after_issue", "{day:date} lies after the invoice's date; charge what is done")
_COMES_TO_NOTHING = Code("line_comes_to_nothing", "this line comes to less than a cent")
_UNKNOWN_RATE = Code("unknown_vat_rate", "{percent:number} % is no VAT rate; use {known:number or}")
_NO_NEXT_BILL = Code("no_next_bill", "contract {contract_id} has had its final bill; issue an invoice now instead")


def check(order: ChargeOrder) -> None:
    """Refuses what is wrong whatever the contract."""
    refuse(list(_problems(order)))


async def issue(work: Work, order: ChargeOrder, stated: StandingStated) -> InvoiceIssued:
    contract, usual_vat_percent = _terms(order, stated)
    inputs = OneOffInputs(
        edition=editions.CURRENT,
        order=order,
        contract=contract,
        usual_vat_percent=usual_vat_percent,
        account=stated.account,
        direct_debit=stated.direct_debit,
        rules=work.utility.billing,
        settings_id=await pins.pin(work),
    )
    event = one_off_invoice.compute(await invoices.take_number(work, order.issued_on.year), inputs)
    keys = {"number": event.number, "contract_id": event.contract_id, "order_id": order.order_id}
    await work.insert(Invoice, [{**keys, "event": event, "inputs": inputs}])
    await work.publish([event])
    return event


async def keep_for_next_bill(work: Work, order: ChargeOrder, stated: StandingStated) -> None:
    contract, usual_vat_percent = _terms(order, stated)
    if contract.ends_on:
        last = await invoices.last_before(work, contract.contract_id, contract.ends_on)
        if last and last.supplied.last_day >= contract.ends_on:
            raise Refusal(_NO_NEXT_BILL(contract_id=contract.contract_id))
    await waiting_lines.add(work, order.contract_id, one_off_lines.priced(order, usual_vat_percent), order.issued_on)


def _problems(order: ChargeOrder) -> Iterator[Problem]:
    if order.supplied_on and order.supplied_on > order.issued_on:
        yield Problem(place(field("supplied_on")), _SUPPLIED_LATER(day=order.supplied_on))
    for position, line in enumerate(order.lines):
        if not line.net:
            yield Problem(place(field("lines"), position, field("quantity")), _COMES_TO_NOTHING())


def _terms(order: ChargeOrder, stated: StandingStated) -> tuple[Contract, Decimal]:
    """The contract, and the VAT rate of a line that names none."""
    if stated.contract is None:
        raise Refusal(NO_SUCH_CONTRACT(contract_id=order.contract_id))
    if stated.vat_percent is None:
        raise Refusal(NO_VAT_RATE(day=order.issued_on))
    known = sorted({*map(Decimal, _VAT_PERCENTS), stated.vat_percent})
    for line in order.lines:
        if line.vat_percent is not None and line.vat_percent not in known:
            raise Refusal(_UNKNOWN_RATE(percent=line.vat_percent, known=known))
    return stated.contract, stated.vat_percent
