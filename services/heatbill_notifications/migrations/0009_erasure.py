"""An erasure may delete documents, and empty the print batches that hold them."""

from heatbill_runtime.migrations import allow_erasure

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    allow_erasure("notifications", "files")
    allow_erasure("notifications", "print_batches", "pdf")
