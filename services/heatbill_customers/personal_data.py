"""Where customers keeps a person's data. Their present state is their newest revision."""

from heatbill_customers.tables import SCHEMA
from heatbill_runtime.personal_data import OF_CUSTOMER, PersonalData, Records, is_named, of_contract

_CONTRACT, _CUSTOMER = "CAST(contract AS json)", "CAST(customer AS json)"

PERSONAL_DATA = PersonalData(
    SCHEMA,
    Records(
        "customer_revisions",
        f"{OF_CUSTOMER} AND {is_named(_CUSTOMER)}",
        "books",
        documents=["customer"],
        hidden=["recorded_by"],
    ),
    Records(
        "revisions",
        f"{of_contract(addressee=_CONTRACT)} AND {is_named(_CONTRACT)}",
        "books",
        documents=["contract"],
        hidden=["recorded_by"],
    ),
    Records("requests", f"{OF_CUSTOMER} AND {is_named('to_json(requests)')}", documents=["wish"], is_deleted=True),
    Records(
        "takeovers", of_contract(addressee="CAST(entry AS json) -> 'contract'"), documents=["entry"], is_deleted=True
    ),
    Records("blocked_customers", OF_CUSTOMER, hidden=["kept_because"]),
)
