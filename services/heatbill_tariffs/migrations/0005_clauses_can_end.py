"""A sheet's clauses can be taken away, by a row that has none."""

from heatbill_runtime.migrations import execute

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    execute("ALTER TABLE tariffs.sheet_clauses ALTER COLUMN clauses DROP NOT NULL")
