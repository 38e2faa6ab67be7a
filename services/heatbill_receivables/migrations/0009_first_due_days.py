"""The day on which each open item first fell due, from which its limitation period is counted."""

from heatbill_runtime.migrations import execute

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    # `due_on` may be a deferral's. A bill's fact has the first day, and other items fall due when they are posted.
    execute("""
        ALTER TABLE receivables.open_items ADD first_due_on date;
        UPDATE receivables.open_items AS owed SET first_due_on = CASE
            WHEN kind = 'bill' THEN (
                SELECT CAST(CAST(fact AS json) ->> 'due_on' AS date) FROM receivables.facts
                WHERE (contract_id, kind, id) = (owed.contract_id, 'bill', owed.item)
            )
            ELSE (
                SELECT min(day) - CAST(owed.item = 'Altsaldo' AS integer) FROM receivables.ledger
                WHERE (contract_id, item) = (owed.contract_id, owed.item)
            )
        END
        WHERE kind <> 'credit';
    """)
