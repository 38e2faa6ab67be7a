"""A run's counts are kept as it goes, so that looking at it costs nothing."""

from heatbill_runtime.migrations import execute

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    execute("""
        ALTER TABLE billing.closings
            ADD settled integer NOT NULL DEFAULT 0, ADD billed integer NOT NULL DEFAULT 0;
        UPDATE billing.closings SET settled = (
            SELECT count(*) FROM billing.settlements WHERE closing_id = closings.closing_id AND state <> 'waiting'
        );
        UPDATE billing.closings SET billed = firsts.count FROM (
            SELECT closing_id, count(*) FROM (
                SELECT DISTINCT ON (first_day, last_day, contract_id) closing_id
                FROM billing.settlements JOIN billing.closings USING (closing_id)
                WHERE state = 'billed' AND NOT preview ORDER BY first_day, last_day, contract_id, sequence
            ) AS once GROUP BY closing_id
        ) AS firsts WHERE firsts.closing_id = closings.closing_id;
        CREATE INDEX settlements_held ON billing.settlements (closing_id, contract_id) WHERE state = 'held';
        CREATE INDEX invoices_of_closing ON billing.invoices (closing_id, number);
        CREATE INDEX closings_of_period ON billing.closings (first_day, last_day);
    """)
