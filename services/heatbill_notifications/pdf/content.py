"""Which template a document takes, and what it is given. Whatever needs arithmetic is worked out here."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from heatbill_contracts import (
    InstalmentsPlanned,
    InvoiceCredited,
    InvoiceIssued,
    InvoiceReversed,
    MonthMeasured,
    QuoteAccepted,
)
from heatbill_contracts.billing import Line
from heatbill_contracts.customers import Customer
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, refuse
from heatbill_contracts.quotes import Quote
from heatbill_notifications import (
    addressing,
    line_wording,
    listings,
    payment_terms,
    plan_wording,
    references,
    reversals,
    water,
    wording,
)
from heatbill_notifications.document import Document, PriceChange
from heatbill_notifications.listings import Data
from heatbill_notifications.payment_terms import Asking
from heatbill_notifications.pdf import co2, consumption, explanations
from heatbill_notifications.pdf.printable import Lines
from heatbill_notifications.pdf.transfer import spaced, transfer
from heatbill_pricing.rounding import cents
from heatbill_utility import Utility, setting

_IN_SETTINGS = Code("in_settings", "utility.toml, {setting}")
_MUST_BE_STATED = Code("setting_must_be_stated", "is missing, and this document must state it")


def of_document(document: Document, utility: Utility) -> tuple[str, Data]:
    about = document.about
    lacking: Sequence[str] = []
    if isinstance(about, InvoiceIssued):
        utility = utility.with_years(about.network_years)
        lacking = utility.lacks(about.supplied if about.kind == "heat" else None)
    elif isinstance(about, InvoiceReversed | InvoiceCredited) or plan_wording.invoice_of(about):
        lacking = utility.lacks(None)
    return document.template, {
        **dict(document),
        **_recipient(document.customer),
        "customer_number": document.customer_number,
        "contract_ids": document.contract_ids,
        "supply_address": document.supply_address,
        "utility": _sender(utility, lacking),
        "plan": plan_wording.figures(document),
        **_worked_out(document, utility),
    }


def of_offer(quote: Quote, customer: Customer | None, issued_on: date, utility: Utility) -> Data:
    return {
        "kind": "quote",
        "issued_on": issued_on,
        "about": {"quote": quote, "quote_id": None},
        **_recipient(customer),
        "customer_number": None,
        "contract_id": None,
        "contract_ids": [],
        "supply_address": None,
        "utility": _sender(utility, []),
        "lines": _lines(quote.lines, "connection"),
    }


def _recipient(customer: Customer | None) -> Data:
    data: Data = {"customer": customer, "address": [], "greeting": addressing.greeting(customer)}
    if customer is None:
        return data
    parts = {"street": Lines(addressing.street_lines(customer)), "city": Lines(addressing.city_lines(customer))}
    return data | {"address": addressing.address_lines(customer), "address_parts": parts}


def _sender(utility: Utility, lacking: Sequence[str]) -> Data:
    letterhead, bank = utility.effective_letterhead, utility.bank
    missing = lacking or ([] if letterhead else [setting("letterhead")])
    refuse([Problem(_IN_SETTINGS(setting=key), _MUST_BE_STATED()) for key in missing])
    return {
        "name": utility.name,
        "sample": utility.sample,
        "letterhead": letterhead,
        "bank": bank and {"iban": spaced(bank.iban), "bic": bank.bic, "creditor_id": bank.creditor_id},
    }


def _worked_out(document: Document, utility: Utility) -> Data:
    match about := document.about:
        case InvoiceIssued():
            return _bill(document, about, utility)
        case InvoiceCredited():
            return _credit_note(document, about, utility)
        case InvoiceReversed():
            bill = reversals.taken_back(about)
            return {"about": about.model_copy(update={"original": bill}), "lines": _lines(bill.lines, bill.kind)}
        case InstalmentsPlanned():
            return {"transfer": transfer(utility, about.amount, references.of_instalments(about.contract_id))}
        case PriceChange():
            return listings.figures(document, utility) | {"change": explanations.price_change(about.adjustment)}
        case QuoteAccepted():
            return {"lines": _lines(about.quote.lines, "connection")}
        case MonthMeasured():
            months = {about.supplied.last_day.replace(day=1): about.consumption_kwh}
            return {"chart": consumption.chart(months, about.supplied, document.earlier_kwh, utility.network)}
    return _with_transfer(listings.figures(document, utility), utility)


def _with_transfer(figures: Data, utility: Utility) -> Data:
    total, reference = figures.get("total"), figures.get("reference")
    if isinstance(total, Decimal) and isinstance(reference, str):
        return figures | {"transfer": transfer(utility, total, reference)}
    return figures | {"transfer": None}


def _payment(document: Document, bill: Asking, utility: Utility) -> Data:
    terms = payment_terms.of(bill, utility)
    amount = None if payment_terms.lacks_account(bill) else terms.transfer
    return listings.figures(document, utility) | {
        "transfer": transfer(utility, amount, payment_terms.reference(bill)) if terms.transfer else None,
        "credit_is_set_off": terms.set_off > 0,
    }


def _credit_note(document: Document, note: InvoiceCredited, utility: Utility) -> Data:
    is_off = any(total.vat != cents(total.net * total.percent / 100) for total in note.vat_totals)
    return _payment(document, note, utility) | {"lines": _lines(note.lines, "one_off"), "takes_remaining_vat": is_off}


def _bill(document: Document, bill: InvoiceIssued, utility: Utility) -> Data:
    data = _payment(document, bill, utility) | {"lines": _lines(bill.lines, bill.kind)}
    if bill.kind != "heat":
        return data | {"supply_note": wording.supply_note(bill)}
    network = utility.network.with_samples(bill.supplied) if utility.sample else utility.network
    year, facts = network.facts_for(bill.supplied)
    months = consumption.by_month(bill)
    return data | {
        "remaining_vat": bill.vat - bill.prepaid_vat,
        "meters": [consumption.readings(meter) for meter in bill.meters],
        "water_meters": water.readings(bill),
        "month_weights": consumption.month_weights(utility.billing.month_weights),
        "compares_readings": not bill.months_before.items().isdisjoint(document.earlier_kwh.items()),
        "weather_stations": sorted({year.weather_station.name for year in bill.network_years if year.weather_station}),
        "line_notes": line_wording.notes(bill.lines),
        "tariff": wording.billed_tariff(bill),
        "comparison": explanations.comparison(bill),
        "changes": [explanations.price_change(change) for change in bill.price_changes if change.moves],
        "chart": consumption.chart(months, bill.supplied, document.earlier_kwh, network),
        "co2": co2.statement(bill, months, network),
        "network": {
            **dict(facts),
            **network.model_dump(include={"advice", "complaints", "remote_meters"}),
            "year": str(year),
            "average_kwh": consumption.averages(facts, bill.customer_group),
        },
    }


def _lines(lines: Sequence[Line], kind: str) -> list[Data]:
    return [
        {
            **dict(line),
            "label": line_wording.label(line),
            "calculation": line_wording.calculation(line, kind).replace("-", "−"),
        }
        for line in lines
    ]
