"""An instalment's id need be unique only within its contract, since senders choose the ids of payments."""

from heatbill_runtime.migrations import execute

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    execute("""
        ALTER TABLE billing.deducted_instalments ADD COLUMN contract_id varchar;
        UPDATE billing.deducted_instalments AS deducted SET contract_id = invoices.contract_id
        FROM billing.invoices WHERE invoices.number = deducted.number;
        ALTER TABLE billing.deducted_instalments
            DROP CONSTRAINT deducted_instalments_pkey, ADD PRIMARY KEY (contract_id, instalment_id);
    """)
