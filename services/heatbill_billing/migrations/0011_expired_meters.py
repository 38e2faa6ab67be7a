"""A preview notes the bills that rest on a meter whose calibration has ended."""

from heatbill_runtime.migrations import execute

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    execute("ALTER TABLE billing.previewed_bills ADD COLUMN expired_meters text")
