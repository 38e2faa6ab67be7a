"""The words that find a contract or a customer get plain letters for ı, ł, ø and their like."""

from heatbill_runtime.migrations import execute

revision = "0009"
down_revision = "0008"

_HAS_SUCH_LETTERS = "~ '[ıłøđðħŧæœ]'"
_PLAIN_WORD = "left(replace(replace(translate(word, 'ıłøđðħŧ', 'iloddht'), 'æ', 'ae'), 'œ', 'oe'), 64)"
_PLAIN_WORDS = f"(SELECT string_agg(DISTINCT {_PLAIN_WORD}, ' ') FROM string_to_table(words, ' ') AS word)"

RESPELL = f"""
    UPDATE customers.contracts SET words = {_PLAIN_WORDS} WHERE words {_HAS_SUCH_LETTERS};
    UPDATE customers.customers SET words = {_PLAIN_WORDS} WHERE words {_HAS_SUCH_LETTERS};
    INSERT INTO customers.search_words
        SELECT {_PLAIN_WORD}, contract_id FROM customers.search_words WHERE word {_HAS_SUCH_LETTERS}
        ON CONFLICT DO NOTHING;
    DELETE FROM customers.search_words WHERE word {_HAS_SUCH_LETTERS}
"""


def upgrade() -> None:
    execute(RESPELL)
