"""An instalment invoice never changes, like every other invoice."""

from heatbill_runtime.migrations import allow_erasure, make_append_only

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    make_append_only("receivables", "instalment_invoices")
    allow_erasure("receivables", "instalment_invoices", "invoice")
