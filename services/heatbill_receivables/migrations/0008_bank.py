"""How far statements reach, column mappings for CSV downloads, and refunds by transfer."""

from heatbill_runtime.migrations import execute

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    # A line's fingerprint begins with its day. Which account it was for is no longer known.
    execute("""
        CREATE TABLE receivables.statement_days (day date, account varchar, PRIMARY KEY (day, account));
        INSERT INTO receivables.statement_days
            SELECT CAST(left(max(fingerprint), 10) AS date), '' FROM receivables.bank_lines HAVING count(*) > 0;
    """)
