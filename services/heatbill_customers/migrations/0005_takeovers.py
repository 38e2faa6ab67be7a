"""What lists have said of the contracts that were taken over, and the quantities that each sheet asks about."""

from heatbill_runtime.migrations import execute

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    execute("""
        ALTER TABLE customers.own_sheets ADD quantity_names text;
        CREATE TABLE customers.takeovers (
            contract_id varchar PRIMARY KEY,
            entry text NOT NULL,
            day date NOT NULL,
            dunning_from date NOT NULL,
            mandate_is_incomplete boolean NOT NULL
        );
    """)
