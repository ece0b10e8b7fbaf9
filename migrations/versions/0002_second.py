"""From the schema of 0.1.0 to that of 0.2.0, by the scripts in the folder beside this file."""

from pathlib import Path

from alembic import context, op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    driver = op.get_bind().connection.driver_connection
    for script in sorted(Path(__file__).with_suffix("").glob("*.sql")):
        driver.execute(script.read_text(encoding="utf-8"))


def downgrade() -> None:
    """Only on the way to an empty database, where the first revision drops everything."""
    if context.get_revision_argument() is not None:
        raise NotImplementedError("The way back to 0.1.0 is its backup: see docs/upgrades.md.")
