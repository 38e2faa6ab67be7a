"""Keeps a utility's own templates true if they were written before a letter could say all that it says today.

Such a template is known by not using a field, such as `d.address`, `d.items` or `d.payment`. It is given the fields
that it does use in a form that says the right thing, and what it cannot list follows in an annex. Where neither would
help, the built-in template is used for that one letter.
"""

import re
from collections.abc import Mapping
from textwrap import wrap
from typing import Any, NamedTuple

from heatbill_language import GERMAN, _

Shown = dict[str, Any]
"""A template's data, with numbers and days as text."""

_REPLACES = _("This bill replaces the reversed bill {number}.")

_LISTS = ("reminder", "debit", "return", "price-change")
_KNOWS_ACCOUNT = re.compile(rb"d\.payment|account\.typ|amount_due")
_KNOWS_PLAN = re.compile(rb"d\.plan|plan-invoice\.typ")
_MAX_NAMED_CONTRACTS = 3
_MAX_WORD_CHARS = 19
_LONG_WORD = re.compile(rf"\w{{{_MAX_WORD_CHARS + 1},}}")


class Adapted(NamedTuple):
    data: Shown
    own: Mapping[str, bytes]
    """The utility's templates that are used."""
    has_annex: bool = False
    pointer: str | None = None
    """For the first page's margin, where its figures cannot be followed without the annex."""


def adapt(template: str, data: Shown, own: Mapping[str, bytes]) -> Adapted:
    adapted = _adapt(template, data, own)
    source = adapted.own.get(f"{template}.typ")
    if not data.get("plan") or source is None or _KNOWS_PLAN.search(source):
        return adapted
    data = _annex() | adapted.data
    return adapted._replace(data=data | {"annex": data["annex"] | {"plan": True}}, has_annex=True)


def _adapt(template: str, data: Shown, own: Mapping[str, bytes]) -> Adapted:
    name = f"{template}.typ"
    if name in own and _would_be_untrue(template, data, own[name]):
        own = {other: source for other, source in own.items() if other != name}
    if not own:
        return Adapted(data, own)
    if data["customer"] and not any(b"d.address" in source for source in own.values()):
        data = data | {"customer": data["customer"] | data["address_parts"], "contract_id": _contracts(data)}
    if template in ("invoice", "reversal", "one-off", "credit-note"):
        data = _for_own_bill(data, own)
    if template == "invoice":
        return _heat_bill(data, own)
    if template not in _LISTS or name not in own or b"d.items" in own[name]:
        return Adapted(data, own)
    if len(data["items"]) <= 1 and data.get("is_single", True):
        return Adapted(data, own)
    return Adapted(data | _as_one_item(template, data) | _annex(items=True), own, has_annex=True)


def _would_be_untrue(template: str, data: Shown, source: bytes) -> bool:
    about = data["about"]
    match template:
        case "invoice":
            is_paid_two_ways = data["transfer"] and about["direct_debit"] and not data["payment"]["lacks_account"]
            return bool(is_paid_two_ways) and not _KNOWS_ACCOUNT.search(source)
        case "reminder":
            threatens_wrongly = about["level"] == "3" and not data["warns_of_cut_off"] and b"d.items" not in source
            return threatens_wrongly or (about["interest_through"] is not None and b"interest_through" not in source)
        case "return":
            return bool(about["mandate_suspended"]) and b"mandate_suspended" not in source
        case "price-change":
            return not data["change"]["clauses"] and b"about.prices" not in source
        case "connection":
            return about["supply"] in ("done", "expected") and b".supply " not in source
        case "reversal":
            return about["original"]["kind"] == "one_off" and b"one_off" not in source
    return False


def _heat_bill(data: Shown, own: Mapping[str, bytes]) -> Adapted:
    """A first page that knows no account asks for `balance`, so it is given the amount due under that name."""
    bill, payment = data["about"], data["payment"]
    water = bool(data["water_meters"]) and _details_omit(b"d.water_meters", own)
    readings = any(meter["readings"] for meter in data["meters"]) and _details_omit(b".statement", own)
    if not _omits_account(data, own):
        return Adapted(data | _annex(water=water, readings=readings), own, has_annex=water or readings)
    about = bill | {"balance": payment["amount_due"], "replaces": None}
    annex = _annex(account=True, water=water, readings=readings, replaces=bill["replaces"])
    pointer = GERMAN.say(_("For the final amount and how it is settled, see the annex."))
    if bill["replaces"]:
        pointer = f"{GERMAN.say(_REPLACES, number=bill['replaces'])} {pointer}"
    return Adapted(data | {"about": about} | annex, own, has_annex=True, pointer=pointer)


def _omits_account(data: Shown, own: Mapping[str, bytes]) -> bool:
    source, payment = own.get("invoice.typ"), data["payment"]
    if source is None or payment["lacks_account"] or _KNOWS_ACCOUNT.search(source):
        return False
    return bool(payment["rows"] or payment["notes"] or data["about"]["replaces"] or payment["splits_credit"])


def _annex(*, replaces: str | None = None, **parts: bool) -> Shown:
    return {
        "annex": {"items": False, "account": False, "water": False, "readings": False, "replaces": replaces} | parts
    }


def _for_own_bill(data: Shown, own: Mapping[str, bytes]) -> Shown:
    """Its column for labels may be narrow, and it may take `period` for the billing year, which a quarter is not."""
    if "parts.typ" in own:
        data = data | {"lines": [line | {"label": _breakable(line["label"])} for line in data["lines"]]}
    bill, details = data["about"], own.get("invoice-details.typ")
    if bill.get("billing_year") and details and b"billing_year" not in details:
        return data | {"about": bill | {"period": bill["billing_year"]}}
    return data


def _breakable(label: str) -> str:
    """A word such as "Gasspeicherumlagepreis" would run out of a narrow column, and over the figures beside it."""
    return _LONG_WORD.sub(lambda word: "\N{SOFT HYPHEN}".join(wrap(word[0], _MAX_WORD_CHARS - 2)), label)


def _details_omit(field: bytes, own: Mapping[str, bytes]) -> bool:
    """The built-in `invoice-details.typ` lists the real readings and the water meters."""
    if any(field in source for source in own.values()):
        return False
    return "invoice-details.typ" in own or ("invoice.typ" in own and b"invoice-details.typ" not in own["invoice.typ"])


def _contracts(data: Shown) -> str:
    """It is printed as the contract's number, and is the one place where the house can go."""
    contract_ids = data["contract_ids"]
    if len(contract_ids) > _MAX_NAMED_CONTRACTS:
        return GERMAN.say(_("{first} and others"), first=", ".join(contract_ids[:_MAX_NAMED_CONTRACTS]))
    house = data["supply_address"]
    if house is None or all(data["customer"][part] == text for part, text in house.items()):
        return ", ".join(contract_ids)
    return f"{contract_ids[0]} ({house['street']}, {house['postcode']} {house['city']})"


def _as_one_item(template: str, data: Shown) -> Shown:
    about, item = data["about"], GERMAN.say(_("The sum of the items in the annex"))
    match template:
        case "reminder":
            whole = about["open"] | data["sums"] | {"item": item, "due_on": data["last_due_on"]}
            spans = [span for row in data["items"] for span in row["spans"]]
            return {"item": item, "about": about | {"open": whole, "spans": spans}}
        case "debit":
            return {"item": item, "about": about | {"item": item, "amount": data["amount"]}}
        case "return":
            return {"item": item, "about": about | {"item": item, "amount": data["amount"], "fee": data["fee"]}}
    return {}
