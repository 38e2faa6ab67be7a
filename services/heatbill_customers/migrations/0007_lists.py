"""What the lists of customers and contracts are sorted and filtered by."""

from heatbill_runtime.migrations import execute

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    execute("""
        ALTER TABLE customers.customers
            ADD name varchar GENERATED ALWAYS AS (CAST(customer AS json) ->> 'name') STORED,
            ADD street varchar GENERATED ALWAYS AS (CAST(customer AS json) ->> 'street') STORED;
        ALTER TABLE customers.contracts
            ADD name varchar GENERATED ALWAYS AS (CAST(contract AS json) ->> 'name') STORED,
            ADD street varchar GENERATED ALWAYS AS (
                coalesce(CAST(contract AS json) ->> 'supply_street', CAST(contract AS json) ->> 'street')
            ) STORED,
            ADD starts_on varchar GENERATED ALWAYS AS (CAST(contract AS json) ->> 'starts_on') STORED,
            ADD ends_on varchar GENERATED ALWAYS AS (CAST(contract AS json) ->> 'ends_on') STORED;
    """)
