"""What is kept of each release, in a folder named for its version."""

import hashlib
import lzma
import subprocess
from dataclasses import dataclass
from pathlib import Path

from etl.store import migrate
from etl.store.binaries import NEWEST_VERSION, binary
from etl.store.database import connect
from etl.store.tools import start_client

FOLDER = Path(__file__).parent
# Every revision fills these itself, and they are larger than all the rest.
CALENDARS = ("day", "pentad")


@dataclass(frozen=True)
class Release:
    version: str

    @property
    def data(self):
        """The rows of a database that this release filled, as compressed SQL."""
        return FOLDER / self.version / "data.sql.xz"

    @property
    def settings(self):
        return FOLDER / self.version / "pentada.toml"

    @property
    def surface(self):
        return FOLDER / self.version / "surface.txt"

    @property
    def checksums(self):
        return FOLDER / self.version / "revisions.sha256"

    @property
    def revision(self):
        """The newest one that it had."""
        return max(line.split()[1].partition("_")[0] for line in read_lines(self.checksums))

    def rebuild(self, conninfo):
        """Make an empty database what it was at the release. Only the revisions and the rows take part."""
        migrate.move_to(conninfo, self.revision)
        with connect(conninfo) as conn:
            tables = [f"store.{name}" for name in store_tables(conn) if name not in CALENDARS]
        script = [
            *(f"ALTER TABLE {table} DISABLE TRIGGER USER;" for table in tables),
            f"TRUNCATE {', '.join(tables)};",
            lzma.decompress(self.data.read_bytes()).decode(),
            *(f"ALTER TABLE {table} ENABLE TRIGGER USER;" for table in tables),
            f"ANALYZE {', '.join(tables)};",
        ]
        run_client("psql", conninfo, "--no-psqlrc", "--set=ON_ERROR_STOP=1", send="\n".join(script).encode())


RELEASES = [Release(path.parent.name) for path in sorted(FOLDER.glob("*/surface.txt"))]


def revision_checksums():
    """A line for each file of the revisions, as sha256sum writes it."""
    folder = migrate.MIGRATIONS / "versions"
    paths = sorted(path for path in folder.rglob("*") if path.suffix in (".py", ".sql"))
    return [f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.relative_to(folder)}" for path in paths]


def read_lines(path):
    return path.read_text(encoding="utf-8").splitlines()


def store_tables(conn):
    return [name for (name,) in conn.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'store'")]


def run_client(name, conninfo, *arguments, send=None):
    """The output of one of PostgreSQL's programs."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    process = start_client(binary(name, NEWEST_VERSION), conninfo, *arguments, **pipes)
    output, _ = process.communicate(send)
    assert process.returncode == 0, f"{name} failed"
    return output
