"""A PDF is compressed already. PostgreSQL spent a millisecond on each to find that out."""

from heatbill_runtime.migrations import execute

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    execute("ALTER TABLE notifications.files ALTER pdf SET STORAGE EXTERNAL")
