"""A preview is no record, and has customers' data. After a month, only its period, counts and prices are kept."""

from datetime import timedelta

from sqlalchemy import func
from sqlmodel import col, select

from heatbill_billing.drafts import StoredDraft
from heatbill_billing.tables import PreviewedBill, Settlement, StoredClosing
from heatbill_runtime.columns import columns_of

KEPT = timedelta(days=30)
IS_OLD = col(StoredClosing.noted_at) < func.now() - KEPT

_OLD_PREVIEWS = select(StoredClosing.closing_id).where(col(StoredClosing.preview), IS_OLD)
_CLOSING_IDS = [columns_of(table).closing_id for table in (Settlement, StoredDraft, PreviewedBill)]
PRUNABLE = [(closing_id.table, closing_id.in_(_OLD_PREVIEWS)) for closing_id in _CLOSING_IDS]
