"""A bill's line in the catalogue's German, as PDFs, mails and e-invoices share it. It knows units, and no charge."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

from heatbill_contracts.billing import CREDIT_NOTE, ONE_OFF, Line
from heatbill_contracts.units import GJ_PER_KWH
from heatbill_language import GERMAN, _
from heatbill_notifications.remainder import INSTALMENTS
from heatbill_pricing import lines
from heatbill_pricing.connection import charge

_SHORTFALL = _("{label}, shortfall")

_MWH = _("1 MWh is 1,000 kWh.")
_GJ = _("1 kWh is 0.0036 GJ.")
_TWELFTHS = _("A yearly price counts one twelfth for each month. A day counts as 1 over 12 × the days of its month.")
_MINIMUM = _("Shortfall: you took less than the agreed minimum purchase, and the rest is charged too.")
_PERCENT = _("{label}: a percentage of the net amounts for {charges}.")
_CAP = _("{label}: you pay at most your heat × this price for {charges}. We deduct what they come to beyond that.")

_DAYS_OF_YEAR = re.compile(r"\d+/36[56]")


def label(line: Line) -> str:
    name = GERMAN.charge(line.component, line.label)
    return GERMAN.say(_SHORTFALL, label=name) if line.shortfall else name


def is_for_heat(line: Line, kind: str) -> bool:
    return kind == "heat" and line.component not in (ONE_OFF, CREDIT_NOTE, INSTALMENTS)


def calculation(line: Line, kind: str) -> str:
    """`kind` is the invoice's."""
    if kind == "connection":
        return charge.calculation(line.parts, line.time, GERMAN.number).replace("EUR", GERMAN.unit("EUR"))
    text = lines.calculation(line.parts, line.time, GERMAN.number, GERMAN.unit)
    for part in line.parts:
        if part.unit == "EUR/GJ" and part.quantity:
            text = _with_kwh(text, part.quantity)
    return text


def notes(bill_lines: Sequence[Line]) -> list[str]:
    """What a customer with a calculator must know to follow these lines."""
    units = {part.unit for line in bill_lines for part in line.parts}
    applies = {
        _MWH: "EUR/MWh" in units,
        _GJ: "EUR/GJ" in units,
        _TWELFTHS: any(map(_is_in_twelfths, bill_lines)),
        _MINIMUM: any(line.shortfall for line in bill_lines),
    }
    labels = {line.component: GERMAN.charge(line.component, line.label) for line in bill_lines}
    bases = dict.fromkeys(_base_of(line, labels) for line in bill_lines if line.builds_on)
    return [*(GERMAN.say(note) for note in applies if applies[note]), *bases]


def _base_of(line: Line, labels: Mapping[str, str]) -> str:
    """Names the charges under a percentage or a cap."""
    billed = [labels[charge_id] for charge_id in line.builds_on if charge_id in labels]
    charges = GERMAN.joined(billed or [GERMAN.charge(charge_id, None) for charge_id in line.builds_on], "and")
    return GERMAN.say(_PERCENT if line.parts[0].unit == "%" else _CAP, label=label(line), charges=charges)


def _with_kwh(text: str, heat_gj: Decimal) -> str:
    """The meter's registers are in kWh."""
    in_gj, in_kwh = f"{GERMAN.number(heat_gj)} GJ", f"{GERMAN.number(round(heat_gj / GJ_PER_KWH))} kWh"
    return text.replace(f"{in_gj} ×", f"{in_gj} ({in_kwh}) ×", 1)


def _is_in_twelfths(line: Line) -> bool:
    is_yearly = any(part.unit.endswith("/year") for part in line.parts)
    return is_yearly and "/" in (line.time or "") and not _DAYS_OF_YEAR.fullmatch(line.time or "")
