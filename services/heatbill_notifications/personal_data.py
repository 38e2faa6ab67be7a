"""Where notifications keeps a person's data. Their documents are deleted whole."""

from heatbill_notifications.tables import SCHEMA
from heatbill_runtime.personal_data import PersonalData, Records, of_contract, within

_ADDRESSED = of_contract("issued_on", within("document", "customer"))
_OF_THEIR_DOCUMENTS = f"message_id IN (SELECT message_id FROM notifications.messages WHERE {_ADDRESSED})"
# A batch is only a copy of letters that are each kept by themselves.
_HOLDS_THEIR_LETTER = f"number IN (SELECT batch FROM notifications.messages WHERE {_ADDRESSED})"

PERSONAL_DATA = PersonalData(
    SCHEMA,
    Records("print_batches", _HOLDS_THEIR_LETTER, blanks={"pdf": b""}, is_exported=False),
    Records("files", _OF_THEIR_DOCUMENTS, is_deleted=True, is_exported=False),
    Records("further_contracts", _OF_THEIR_DOCUMENTS, is_deleted=True, is_exported=False),
    Records("messages", _ADDRESSED, documents=["document", "params"], is_deleted=True),
    Records("debit_items", of_contract(), is_deleted=True, is_exported=False),
    Records("consumption", of_contract("last_day"), documents=["kwh"], is_deleted=True),
)
