"""Each instalment plan is an invoice with a number. Plans that were made before have none."""

from heatbill_runtime.migrations import execute

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    execute("""
        CREATE TABLE receivables.instalment_invoices (
            number varchar PRIMARY KEY,
            contract_id varchar NOT NULL,
            plan_id varchar NOT NULL,
            issued_on date NOT NULL,
            invoice text NOT NULL
        );
        CREATE INDEX ix_receivables_instalment_invoices_contract_id ON receivables.instalment_invoices (contract_id);
    """)
