"""API keys."""

from heatbill_runtime.migrations import execute

revision = "0001"
down_revision = None


def upgrade() -> None:
    execute("""
        CREATE TABLE access.api_keys (
            name varchar PRIMARY KEY,
            role varchar NOT NULL,
            key_hash varchar NOT NULL UNIQUE,
            created_at timestamptz NOT NULL,
            revoked_at timestamptz
        );
    """)
