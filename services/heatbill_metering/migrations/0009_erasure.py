"""An erasure may delete the history of readings."""

from heatbill_runtime.migrations import allow_erasure

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    allow_erasure("metering", "discarded_readings")
    allow_erasure("metering", "verdicts")
