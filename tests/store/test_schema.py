"""Migrations against the declared schema, and the schema against what Python declares."""

import os
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import psycopg
import pytest

from etl.science.drought.reasons import Reason
from etl.science.variables import VARIABLES, Mark
from etl.store import migrate
from etl.store.resources import SQL
from jobs.cli import main
from jobs.flow import STAGES

_OURS = "IN ('store', 'climate')"
_CATALOGUE = f"""
    SELECT format('%s %s %s %s %s', c.oid::regclass, relkind, reloptions, obj_description(c.oid), pg_get_viewdef(c.oid))
    FROM pg_class AS c WHERE relnamespace::regnamespace::text {_OURS}
    UNION ALL SELECT format('%s %s %s %s %s %s %s %s %s', attrelid::regclass, attname, format_type(atttypid, atttypmod),
        attnotnull, attstorage, attstattarget, attidentity, pg_get_expr(adbin, adrelid),
        col_description(attrelid, attnum))
    FROM pg_attribute JOIN pg_class AS c ON c.oid = attrelid
    LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
    WHERE attnum > 0 AND NOT attisdropped AND relnamespace::regnamespace::text {_OURS}
    UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname {_OURS}
    UNION ALL SELECT format('%s %s', conrelid::regclass, pg_get_constraintdef(oid)) FROM pg_constraint
    WHERE connamespace::regnamespace::text {_OURS}
    UNION ALL SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal
    UNION ALL SELECT format('%s %s', pg_get_functiondef(oid), obj_description(oid)) FROM pg_proc
    WHERE prokind <> 'a' AND pronamespace::regnamespace::text {_OURS}"""


def _catalogue(conninfo):
    with psycopg.connect(conninfo) as conn:
        return {line for (line,) in conn.execute(_CATALOGUE)}


def test_migrations_build_the_declared_schema(site, empty_database):
    with psycopg.connect(empty_database) as conn:
        for script in sorted((SQL / "schema").glob("*.sql")):
            conn.execute(script.read_text(encoding="utf-8"))
    declared = _catalogue(empty_database)
    assert len(declared) > 500
    assert _catalogue(site.conninfo) == declared


def test_migrations_go_down_and_up_again(site):
    built = _catalogue(site.conninfo)
    migrate.move_to(site.conninfo, "base")
    assert _catalogue(site.conninfo) == set()
    assert migrate.current_revision(site.conn) is None
    with ThreadPoolExecutor(2) as commands:
        list(commands.map(migrate.move_to, [site.conninfo] * 2, [migrate.revisions()[-1]] * 2))
    assert _catalogue(site.conninfo) == built


def test_a_newer_database_is_refused(site):
    site.conn.execute("UPDATE public.alembic_version SET version_num = '9999'")
    message = site.cli("run", expect=1).err
    assert "newer than this program" in message
    assert "9999" in message
    assert site.one("SELECT count(*) FROM runs") == 0


@pytest.mark.parametrize(
    ("url", "status"),
    [("postgresql://ana:s3cret@/x?host=/no/such/folder", 1), ("mysql://ana:s3cret@db/x", 2)],
)
def test_an_unusable_url_is_explained_without_its_password(url, status, capsys):
    with mock.patch.dict(os.environ, PENTADA_DATABASE_URL=url):
        assert main(["status"]) == status
    message = capsys.readouterr().err
    assert message.startswith("Error: ")
    assert "s3cret" not in message


def test_the_schema_agrees_with_python(site):
    assert site.rows("TABLE variables") == [
        (one.name, one.unit, one.description) for one in VARIABLES.values()
    ]
    assert dict(site.rows("SELECT code, name FROM reason")) == {one.value: one.name.lower() for one in Reason}
    for mark in Mark:
        assert site.one("SELECT mark_names(%s::smallint)", [mark.value]) == mark.name.lower()


def test_every_view_column_and_function_has_a_comment(site):
    assert not site.rows(
        """SELECT relname, attname FROM pg_class AS c JOIN pg_attribute ON attrelid = c.oid
           WHERE relnamespace = 'climate'::regnamespace AND relkind = 'v'
             AND (obj_description(c.oid) IS NULL OR col_description(c.oid, attnum) IS NULL)
           UNION SELECT proname, NULL FROM pg_proc
           WHERE pronamespace = 'climate'::regnamespace AND obj_description(oid) IS NULL"""
    )


def test_stages_follow_their_inputs_and_share_no_table():
    order = list(STAGES)
    for stage in STAGES.values():
        inputs = STAGES.keys() & {*stage.inputs, *stage.inputs_if}
        assert all(order.index(name) < order.index(stage.name) for name in inputs)
    tables = [table for stage in STAGES.values() for table in stage.tables]
    assert len(tables) == len(set(tables))
