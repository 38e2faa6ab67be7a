"""A journal row has its own date and its day of supply beside the booking day, and its open item. Months are locked."""

from heatbill_runtime.migrations import execute, make_append_only

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    execute("""
        ALTER TABLE accounting.journal ADD dated date, ADD supplied_on date, ADD item varchar, ADD credit_parts text;
        CREATE INDEX bill_halves_by_invoice ON accounting.bill_halves (invoice_number);
        CREATE TABLE accounting.locks (month varchar PRIMARY KEY, locked_at timestamptz NOT NULL DEFAULT now());
    """)
    make_append_only("accounting", "locks")
