"""Alembic's entry point. etl.store.migrate hands it an open connection."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], version_table_schema="public")
with context.begin_transaction():
    context.run_migrations()
