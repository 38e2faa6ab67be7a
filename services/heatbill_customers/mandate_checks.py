"""What banks ask of a mandate, beyond its model. Only what is new is checked, so that stored mandates stay. Pure."""

from collections.abc import Iterator, Sequence

from stdnum import iban

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.sepa import SEPA_COUNTRIES, Mandate

_OUTSIDE_SEPA = Code("iban_outside_sepa", "mandate {mandate_id}: the IBAN {iban} is outside SEPA and cannot be debited")
_NOT_OF_COUNTRY = Code(
    "iban_not_of_its_country", "mandate {mandate_id}: {iban} has not the length or form of an IBAN of its country"
)
_ENDS_IN_SLASH = Code("mandate_id_ends_in_slash", "mandate {mandate_id}: banks refuse a reference that ends in a slash")
_DIFFERS_IN_CASE = Code(
    "mandate_ids_differ_in_case", "mandate {mandate_id}: banks ignore case, and take it for mandate {other_id}"
)


class MandateChecks:
    def __init__(self, stored: Sequence[Mandate]) -> None:
        self._known_ids = {mandate.mandate_id for mandate in stored}
        self._known_accounts = {(mandate.mandate_id, mandate.iban) for mandate in stored}

    def problems(self, mandates: Sequence[Mandate]) -> Iterator[tuple[Mandate, Message]]:
        """Of one customer's mandates."""
        for mandate in mandates:
            if mandate.mandate_id not in self._known_ids and (problem := _of_reference(mandate.mandate_id, mandates)):
                yield mandate, problem
            if (mandate.mandate_id, mandate.iban) not in self._known_accounts and (problem := _of_account(mandate)):
                yield mandate, problem


def _of_reference(mandate_id: str, mandates: Sequence[Mandate]) -> Message | None:
    if mandate_id.endswith("/"):
        return _ENDS_IN_SLASH(mandate_id=mandate_id)
    for other_id in (mandate.mandate_id for mandate in mandates):
        if other_id != mandate_id and other_id.upper() == mandate_id.upper():
            return _DIFFERS_IN_CASE(mandate_id=mandate_id, other_id=other_id)
    return None


def _of_account(mandate: Mandate) -> Message | None:
    if mandate.iban[:2] not in SEPA_COUNTRIES:
        return _OUTSIDE_SEPA(mandate_id=mandate.mandate_id, iban=mandate.iban)
    if not iban.is_valid(mandate.iban, check_country=False):
        return _NOT_OF_COUNTRY(mandate_id=mandate.mandate_id, iban=mandate.iban)
    return None
