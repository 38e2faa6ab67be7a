"""An erasure may blank who accepted a quote."""

from heatbill_runtime.migrations import allow_erasure

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    allow_erasure("tariffs", "quotes", "acceptance", "event")
