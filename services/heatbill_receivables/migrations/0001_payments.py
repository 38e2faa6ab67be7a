"""Payments."""

from heatbill_runtime.migrations import create_message_tables, execute

revision = "0001"
down_revision = None


def upgrade() -> None:
    create_message_tables("receivables")
    execute("""
        CREATE TABLE receivables.payments (
            payment_id varchar PRIMARY KEY,
            contract_id varchar NOT NULL,
            paid_on date NOT NULL,
            amount numeric NOT NULL,
            instalment_for date,
            deducted_by varchar
        );
        CREATE INDEX ix_receivables_payments_contract_id ON receivables.payments (contract_id);
    """)
