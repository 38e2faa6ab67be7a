"""An erasure may blank what a request said. Who made it, and when, stays."""

from heatbill_runtime.migrations import allow_erasure

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    allow_erasure("access", "audit", "details")
