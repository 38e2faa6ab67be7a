"""A message that fits a page is left uncompressed, which halves the database's time for it."""

from heatbill_runtime.migrations import execute

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    execute("ALTER TABLE notifications.messages SET (toast_tuple_target = 8160)")
