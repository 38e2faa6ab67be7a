"""Customers who are blocked or erased. An erasure may blank their revisions."""

from heatbill_runtime.migrations import allow_erasure, execute

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    execute("""
        CREATE TABLE customers.blocked_customers (
            customer_id varchar PRIMARY KEY,
            blocked_at timestamptz NOT NULL DEFAULT now(),
            is_pending boolean NOT NULL DEFAULT false,
            erased varchar,
            erased_on date,
            kept_because text
        )
    """)
    allow_erasure("customers", "customer_revisions", "customer")
    allow_erasure("customers", "revisions", "contract")
