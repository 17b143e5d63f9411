"""Alembic's entry point. `effortplan migrate` runs it, on a connection that holds the migration lock."""

from alembic import context

context.configure(connection=context.config.attributes["connection"])
context.run_migrations()
