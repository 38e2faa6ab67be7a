"""The instalment invoices on bills have a series of numbers of their own."""

from heatbill_runtime.migrations import execute

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    execute("CREATE TABLE billing.plan_numbers (year integer PRIMARY KEY, last_number integer NOT NULL)")
