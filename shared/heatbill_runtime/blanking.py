"""Taking a person out of stored JSON. Pure.

Amounts, days and numbers stay, and each required field gets the same stand-in everywhere. So a blanked document still
parses, and a blanked bill is still what its blanked inputs compute to.
"""

import json
from typing import Any

ERASED = "Gelöscht"
"""In German, since it stands where a customer's name stood."""

_CONTACT: dict[str, Any] = {"email": None, "mandates": []}
# A mandate keeps its days, since an early bill is computed from whether there was one.
_MANDATE: dict[str, Any] = {"mandate_id": "0", "iban": "DE36000000000000000000", "bic": None, "holder": None}
_IDENTITY: dict[str, Any] = {
    **dict.fromkeys(("salutation", "care_of")),
    **dict.fromkeys(("name", "street", "city", "supply_street", "supply_city"), ERASED),
    **dict.fromkeys(("postcode", "supply_postcode"), "00000"),
}
_PAYER: dict[str, Any] = {"payer": None, "iban": None, "mandate_id": None, "end_to_end_id": None, "reference": ""}


def blanked(document: str, *, keeps_identity: bool = False) -> str:
    """With `keeps_identity`, names, addresses and a clerk's reasons stay, and only bank and contact details go."""

    def blank(fields: dict[str, Any]) -> dict[str, Any]:
        stand_ins = _stand_ins_for(fields, keeps_identity)
        return fields | {name: stand_in for name, stand_in in stand_ins.items() if fields.get(name)}

    return json.dumps(json.loads(document, object_hook=blank), ensure_ascii=False, separators=(",", ":"))


def _stand_ins_for(fields: dict[str, Any], keeps_identity: bool) -> dict[str, Any]:
    """A name is a person's only beside an address, and a reason is someone's own words only if it has no code."""
    if "payment_id" in fields:
        return _PAYER
    if "mandate_id" in fields:
        return _MANDATE
    if keeps_identity:
        return _CONTACT
    if "postcode" in fields:
        return _CONTACT | _IDENTITY
    return {} if fields.get("code") else {"reason": ERASED}
