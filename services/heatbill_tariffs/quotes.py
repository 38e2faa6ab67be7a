"""Quoting at the published prices, and accepting a quote."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from heatbill_contracts import QuoteAccepted
from heatbill_contracts.connection import Connection
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal, refuse
from heatbill_contracts.quotes import Acceptance, Order, Quote
from heatbill_contracts.values import ZERO
from heatbill_pricing.connection.quote import is_full_connection, option_in, quote, terms_on
from heatbill_pricing.sheets import unknown_sheet
from heatbill_runtime.database import Work
from heatbill_tariffs import catalogue, rates
from heatbill_tariffs.repository import quotes as repository
from heatbill_tariffs.tables import AcceptedQuote, UsedOption

_QUOTE_ACCEPTED_OTHERWISE = Code(
    "quote_accepted_otherwise", "the quote {quote_id} was accepted with other details, and never changes; use a new id"
)
_SETTING_NEEDED_FOR_INVOICE = Code("setting_needed_for_invoice", "an invoice must state it")
_OPTION_CREDITED_ALREADY = Code(
    "option_credited_already", "the contract's option was credited with the quote {quote_id}; leave out the paid option"
)
_OPTION_ON_RECORD = Code(
    "option_on_record", "the option {quote_id} is on record and is credited; leave out the paid option"
)
_OPTION_NEEDS_LAPSE_DAY = Code("option_needs_lapse_day", "give the day on which the option {quote_id} lapses")
_SETTING_OF_INVOICES = Code("setting_of_invoices", "utility.toml, {setting}")


async def calculate(
    work: Work, order: Order, day: date, contract_id: str | None = None, supplied_on: date | None = None
) -> Quote:
    """What accepting on that day would cost."""
    prices, vat_percent = await _terms(work, order, day, supplied_on)
    options = await _open_options(work, contract_id, order, prices, day) if contract_id else []
    return quote(_crediting(options, order, day), day, prices, vat_percent)


async def accept(work: Work, acceptance: Acceptance) -> QuoteAccepted:
    """The same acceptance again changes nothing, also when the prices have changed since."""
    await work.advisory_lock("quotes")
    quote_id, contract_id, day = acceptance.quote_id, acceptance.contract_id, acceptance.signed_on
    if known := await work.session.get(AcceptedQuote, quote_id):
        if not _repeats(acceptance, known.acceptance):
            raise Refusal(_QUOTE_ACCEPTED_OTHERWISE(quote_id=quote_id))
        return known.event
    lacking = [_SETTING_OF_INVOICES(setting=setting) for setting in work.utility.lacks(None)]
    refuse([Problem(setting, _SETTING_NEEDED_FOR_INVOICE()) for setting in lacking])
    prices, vat_percent = await _terms(work, acceptance.order, day, acceptance.supplied_on)
    options = await _open_options(work, contract_id, acceptance.order, prices, day)
    order = _crediting(options, acceptance.order, day)
    event = QuoteAccepted(
        quote_id=quote_id,
        contract_id=contract_id,
        customer=acceptance.customer,
        supply_address=acceptance.supply_address,
        signed_on=day,
        supplied_on=acceptance.supplied_on,
        issued_on=acceptance.issued_on or day,
        order=order,
        prices=prices,
        vat_percent=vat_percent,
        quote=quote(order, day, prices, vat_percent),
    )
    work.session.add(AcceptedQuote(quote_id=quote_id, contract_id=contract_id, acceptance=acceptance, event=event))
    await work.insert(UsedOption, [{"option_id": option.quote_id, "quote_id": quote_id} for option in options])
    await work.publish([event])
    return event


def _repeats(acceptance: Acceptance, known: Acceptance) -> bool:
    """It may add the customer's number and the house, since the contract may have been recorded in between."""
    customer_id = known.customer.customer_id and acceptance.customer.customer_id
    as_then = {
        "customer": acceptance.customer.model_copy(update={"customer_id": customer_id}),
        "supply_address": known.supply_address and acceptance.supply_address,
    }
    return acceptance.model_copy(update=as_then) == known


async def _terms(work: Work, order: Order, day: date, supplied_on: date | None) -> tuple[Connection, Decimal]:
    sheets = await catalogue.sheets(work)
    if order.price_sheet not in sheets:
        raise Refusal(unknown_sheet(order.price_sheet, sheets))
    return terms_on(day, sheets[order.price_sheet], await rates.vat_rates(work), supplied_on)


async def _open_options(
    work: Work, contract_id: str, order: Order, prices: Connection, day: date
) -> list[QuoteAccepted]:
    """The contract's options that this order would use up."""
    if not is_full_connection(order, prices):
        return []
    credited_with = await repository.that_credited_an_option(work, contract_id)
    if credited_with and order.paid_option:
        raise Refusal(_OPTION_CREDITED_ALREADY(quote_id=credited_with))
    earlier = (accepted for accepted in await repository.not_used_up(work, contract_id) if accepted.signed_on <= day)
    return [accepted for accepted in earlier if option_in(accepted.order, accepted.prices)]


def _crediting(options: Sequence[QuoteAccepted], order: Order, day: date) -> Order:
    """The utility may fix or move the day of lapsing after the option was signed, so the order's day comes first."""
    if not options:
        return order
    if order.paid_option:
        raise Refusal(_OPTION_ON_RECORD(quote_id=options[0].quote_id))
    fees, last_days = ZERO, []
    for option in options:
        last_day = order.option_lapses_on or option.order.option_lapses_on
        if option.prices.options_lapse and last_day is None:
            raise Refusal(_OPTION_NEEDS_LAPSE_DAY(quote_id=option.quote_id))
        if day <= (last_day or day):
            fees += sum(line.net for line in option.quote.lines if line.component == "option")
            last_days += [last_day] if last_day else []
    return order.model_copy(update={"paid_option": fees or None, "option_lapses_on": min(last_days, default=None)})
