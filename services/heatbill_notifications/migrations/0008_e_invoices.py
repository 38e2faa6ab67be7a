"""A bill may have a second e-invoice, for its instalments. Businesses that get paper can be listed."""

from heatbill_runtime.migrations import execute

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    execute("""
        ALTER TABLE notifications.files ADD plan_xml bytea;
        ALTER TABLE notifications.contracts ADD business_by varchar;
        UPDATE notifications.contracts
        SET business_by = CASE
            WHEN email IS NULL OR CAST(contract AS json) ->> 'e_bills' = 'false' THEN 'letter' ELSE 'mail'
        END
        WHERE coalesce(CAST(contract AS json) ->> 'country', 'DE') = 'DE' AND (
            CAST(contract AS json) ->> 'consumer' = 'false' OR CAST(contract AS json) ->> 'leitweg_id' IS NOT NULL
        );
        CREATE INDEX contracts_of_businesses ON notifications.contracts (business_by, customer_id)
            WHERE business_by IS NOT NULL;
    """)
