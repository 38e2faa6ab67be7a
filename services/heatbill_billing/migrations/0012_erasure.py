"""An erasure may blank whom a document is addressed to."""

from heatbill_runtime.migrations import allow_erasure

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    allow_erasure("billing", "invoices", "event", "inputs")
    allow_erasure("billing", "credit_notes", "event", "inputs")
    allow_erasure("billing", "reversals", "event")
    allow_erasure("billing", "dismissed_corrections", "reason")
