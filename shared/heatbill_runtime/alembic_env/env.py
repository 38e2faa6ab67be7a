"""Alembic's entry point for every service. `migrations.migrate` supplies connection and schema."""

from alembic import context

context.configure(
    connection=context.config.attributes["connection"],
    version_table_schema=context.config.attributes["schema"],
)
context.run_migrations()
