"""Where receivables keeps a person's data."""

from heatbill_receivables.bank.third_parties import FORGOTTEN_LINE, FORGOTTEN_PAYEE
from heatbill_receivables.tables import SCHEMA
from heatbill_runtime.blanking import ERASED
from heatbill_runtime.personal_data import OF_CUSTOMER, PersonalData, Records, of_contract

_OF_CONTRACT = of_contract()
_THEIR_FACTS = of_contract("CAST(CAST(fact AS json) ->> 'day' AS date)")
_THEIR_IBANS = f"""
    SELECT substr(key, 6) FROM receivables.payer_references WHERE starts_with(key, 'iban:') AND {_OF_CONTRACT}
"""
# Also what came from their bank account, or went to it, and was booked to nobody.
_RECEIVED = f"""
    payment_id IN (
        SELECT payment_id FROM receivables.payments WHERE {of_contract("paid_on")}
        UNION ALL
        SELECT payment_id FROM receivables.payments WHERE contract_id IS NULL AND paid_on < :vouchers_kept_from
            AND CAST(payment AS json) ->> 'iban' IN ({_THEIR_IBANS})
    )
"""
_SENT = f"paid_on < :vouchers_kept_from AND ({OF_CUSTOMER} OR customer_id IS NULL AND iban IN ({_THEIR_IBANS}))"
_THEIR_BANK_LINES = f"""
    (fingerprint, CAST(number AS text)) IN (
        SELECT substring(payment_id, '^bank/(.*)/'), substring(payment_id, '[0-9]+$') FROM (
            SELECT payment_id FROM receivables.payments WHERE {_RECEIVED}
            UNION ALL SELECT payment_id FROM receivables.outgoing_payments WHERE {_SENT}
        ) AS theirs
    )
"""
_DEBITED, _REFUNDED = of_contract("collect_on"), of_contract("pay_on")
_THEIR_DEBITS = f"end_to_end_id IN (SELECT end_to_end_id FROM receivables.debits WHERE {_DEBITED})"
# A file for the bank is emptied whole. It is no younger than this customer's vouchers, so nobody's must be kept.
_THEIR_COLLECTIONS = f"collection_id IN (SELECT collection_id FROM receivables.debits WHERE {_DEBITED})"
_THEIR_REFUND_FILES = f"file_id IN (SELECT file_id FROM receivables.refunds WHERE {_REFUNDED})"
_NAMES_EARLIER_HOLDER = """
    contract_id = ANY (:contract_ids) AND name NOT IN (
        '', (SELECT holder FROM receivables.accounts WHERE contract_id = payer_references.contract_id)
    )
"""

PERSONAL_DATA = PersonalData(
    SCHEMA,
    Records("ledger", of_contract("day")),
    Records("open_items", _OF_CONTRACT),
    Records("failed_accounts", _OF_CONTRACT, is_deleted=True, is_exported=False),
    Records("facts", _THEIR_FACTS, "books", documents=["fact"]),
    # A refund's reason is the IBAN that it went to.
    Records("facts", f"kind = 'refund' AND {_THEIR_FACTS}", documents=["fact"], is_exported=False),
    Records("instalment_invoices", of_contract("issued_on"), documents=["invoice"]),
    Records("bank_lines", _THEIR_BANK_LINES, blanks=FORGOTTEN_LINE, is_exported=False),
    Records(
        "payments",
        _RECEIVED,
        documents=["payment", "params"],
        blanks={"note": "", "code": None, "params": "{}"},
    ),
    Records("outgoing_payments", _SENT, blanks=FORGOTTEN_PAYEE),
    Records("collections", _THEIR_COLLECTIONS, blanks={"file": b""}, is_exported=False),
    Records(
        "direct_debits",
        _THEIR_DEBITS,
        blanks={"name": ERASED, "iban": "", "mandate_id": "", "suspends_from": None, "lifted_because": None},
    ),
    Records("refund_files", _THEIR_REFUND_FILES, blanks={"file": b""}, is_exported=False),
    Records("refunds", _REFUNDED, blanks={"name": None, "iban": None}),
    Records("refund_accounts", OF_CUSTOMER, is_deleted=True),
    Records("dunning_stops", OF_CUSTOMER, is_deleted=True),
    Records("repayment_agreements", OF_CUSTOMER, documents=["agreement"], is_deleted=True),
    Records("cut_off_notices", OF_CUSTOMER, documents=["notice"], is_deleted=True),
    Records("payer_references", _OF_CONTRACT, is_deleted=True, hidden=["name"]),
    Records("payer_references", _NAMES_EARLIER_HOLDER, blanks={"name": ERASED}, is_exported=False),
)
