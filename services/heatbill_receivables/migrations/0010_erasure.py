"""The contracts that have an end, and what an erasure may blank."""

from heatbill_runtime.migrations import allow_erasure, execute

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    execute("""
        CREATE TABLE receivables.contract_ends (contract_id varchar PRIMARY KEY, ends_on date NOT NULL, erased varchar);
        CREATE INDEX ix_receivables_contract_ends_ends_on ON receivables.contract_ends (ends_on);
        INSERT INTO receivables.contract_ends (contract_id, ends_on)
        SELECT contract_id, CAST(ends_on AS date)
        FROM receivables.accounts, json_extract_path_text(CAST(contract AS json), 'ends_on') AS ends_on
        WHERE ends_on IS NOT NULL;
    """)
    allow_erasure("receivables", "facts", "fact")
    allow_erasure("receivables", "bank_lines", "format", "bank_reference", "wording", "name")
    allow_erasure("receivables", "collections", "file")
