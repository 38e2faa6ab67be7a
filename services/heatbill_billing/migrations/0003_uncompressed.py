"""Rows that fit a page are left uncompressed. Compressing them took a third of the database's time in a run."""

from heatbill_runtime.migrations import execute

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for table in ("outbox", "settlements", "invoices"):
        execute(f"ALTER TABLE billing.{table} SET (toast_tuple_target = 8160)")
