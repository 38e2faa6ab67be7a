from datetime import date

from heatbill_contracts.customers import Contract
from heatbill_runtime.blanking import blanked

MANDATE = {"mandate_id": "M-1", "iban": "DE89370400440532013000", "holder": "Opa Alt", "signed_on": "2020-01-01"}
CONTRACT = Contract(
    **{"contract_id": "a", "name": "Eva Alt", "street": "Weg 1", "postcode": "12345", "city": "Ort", "consumer": True},
    **{"price_sheet": "plain", "capacity_kw": 15, "starts_on": "2020-01-01", "email": "eva@example.org"},
    quantities=[{"name": "area", "value": 120}],
    mandate=MANDATE,
)


def test_what_a_bill_is_computed_from_survives():
    erased = Contract.model_validate_json(blanked(CONTRACT.model_dump_json()))
    assert (erased.name, erased.email, erased.mandate.holder) == ("Gelöscht", None, None)
    assert erased.on(date(2025, 1, 1)) == CONTRACT.on(date(2025, 1, 1))
    assert [bool(erased.mandate_on(date(year, 1, 1))) for year in (2019, 2020)] == [False, True]


def test_blanking_twice_changes_nothing_more():
    once = blanked(CONTRACT.model_dump_json())
    assert blanked(once) == once
