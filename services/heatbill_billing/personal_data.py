"""Where billing keeps a person's data. An erased bill keeps its number and its amounts, and still verifies."""

from heatbill_billing.tables import SCHEMA
from heatbill_runtime.blanking import ERASED
from heatbill_runtime.personal_data import PersonalData, Records, of_contract, within

_ADDRESSED = of_contract("CAST(CAST(event AS json) ->> 'issued_on' AS date)", within("event", "customer"))
_BILLS = f"SELECT number FROM billing.invoices WHERE {_ADDRESSED}"
# A correction goes with its bill, whoever holds the contract by then, since the two must agree.
_CORRECTS_THEIRS = f"original IN ({_BILLS})"
_OF_CONTRACT = of_contract()

PERSONAL_DATA = PersonalData(
    SCHEMA,
    Records("invoice_list", f"number IN ({_BILLS}) OR {_CORRECTS_THEIRS}", blanks={"name": ERASED}, is_exported=False),
    Records("dismissed_corrections", f"number IN ({_BILLS})", blanks={"reason": ERASED}),
    Records("reversals", _CORRECTS_THEIRS, documents=["event"]),
    Records("credit_notes", _CORRECTS_THEIRS, documents=["event", "inputs"], hidden=["inputs"]),
    Records("invoices", _ADDRESSED, documents=["event", "inputs"], hidden=["inputs"]),
    Records("waiting_lines", of_contract("not_before"), documents=["line"]),
    Records("settlements", _OF_CONTRACT, documents=["request"], blanks={"details": None}, is_exported=False),
    Records("drafts", _OF_CONTRACT, is_deleted=True, is_exported=False),
    Records("previewed_bills", _OF_CONTRACT, blanks={"details": None}, is_exported=False),
)
