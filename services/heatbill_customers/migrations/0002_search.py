"""The words that find a contract, and who made each revision."""

from alembic import op
from sqlalchemy import text

from heatbill_contracts.customers import Contract
from heatbill_customers import words
from heatbill_runtime.migrations import execute

revision = "0002"
down_revision = "0001"

_BATCH = text("SELECT contract_id, contract FROM customers.contracts WHERE contract_id > :after ORDER BY 1 LIMIT 5000")
_FILL = text("UPDATE customers.contracts SET words = :words WHERE contract_id = :id")


def upgrade() -> None:
    execute("""
        ALTER TABLE customers.revisions ADD recorded_by varchar;
        ALTER TABLE customers.contracts ADD words varchar NOT NULL DEFAULT '';
        CREATE TABLE customers.search_words (
            word varchar COLLATE "C",
            contract_id varchar,
            PRIMARY KEY (word, contract_id)
        );
    """)
    connection, after = op.get_bind(), ""
    while rows := connection.execute(_BATCH, {"after": after}).all():
        contracts = (Contract.model_validate_json(row.contract, extra="ignore") for row in rows)
        connection.execute(
            _FILL, [{"id": each.contract_id, "words": " ".join(words.of_contract(each))} for each in contracts]
        )
        after = rows[-1].contract_id
    execute(
        "INSERT INTO customers.search_words SELECT string_to_table(words, ' '), contract_id FROM customers.contracts"
    )
