"""The columns that the lists select from."""

from sqlalchemy import Index, Numeric, String

from heatbill_receivables.open_items import StoredItem
from heatbill_receivables.tables import StoredAccount, StoredPayment
from heatbill_runtime.columns import columns_of
from heatbill_runtime.web.listing import generated

generated(StoredAccount, "holder", String, "CAST(contract AS json) ->> 'name'")
generated(StoredPayment, "payer", String, "CAST(payment AS json) ->> 'payer'")
generated(StoredPayment, "reference", String, "CAST(payment AS json) ->> 'reference'")
generated(
    StoredPayment,
    "amount",
    Numeric,
    "CAST(CAST(payment AS json) ->> 'amount' AS numeric) * CASE WHEN is_return THEN -1 ELSE 1 END",
)

ACCOUNT, ITEM, PAYMENT = columns_of(StoredAccount), columns_of(StoredItem), columns_of(StoredPayment)
ITEM_TOTAL = ITEM.principal + ITEM.interest + ITEM.fees

Index("payments_by_day", PAYMENT.status, PAYMENT.paid_on, postgresql_include=["amount"])
