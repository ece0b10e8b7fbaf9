"""The first schema, from its frozen copy in the folder beside this file."""

from pathlib import Path

from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    driver = op.get_bind().connection.driver_connection
    for script in sorted(Path(__file__).with_suffix("").glob("*.sql")):
        driver.execute(script.read_text(encoding="utf-8"))


def downgrade() -> None:
    op.execute("DROP SCHEMA climate, store CASCADE")
