"""A view that a user built on release 0.1.0 keeps its columns and rows through an upgrade."""

from etl.store import migrate
from etl.store.database import connect
from tests.releases.release import RELEASES

OWN_VIEWS = {
    "indices": "indices WHERE scale = 3 AND period_end = '2011-12-31'",
    "conditions": "conditions('2011-12-31')",
    "series": "index_series('SYN001', step => 'month')",
    "events": "events('SYN001')",
    "under_way": "events_on('2005-12-31', threshold => 1)",
    "ranking": "ranking('SYN001')",
    "shares": "class_shares()",
    "outlook": "outlook_for()",
    "queue": "review_queue",
    "observations": "observations WHERE date = '2005-01-01'",
}


def test_a_users_views_survive_the_upgrade(empty_database):
    RELEASES[0].rebuild(empty_database)
    with connect(empty_database) as conn:
        for name, source in OWN_VIEWS.items():
            conn.execute(f"CREATE VIEW public.{name} AS SELECT * FROM climate.{source}")

        def contents():
            return {
                name: sorted(conn.execute(f"SELECT v::text FROM public.{name} AS v")) for name in OWN_VIEWS
            }

        before = contents()
        assert all(before.values())
        migrate.upgrade(empty_database, conn)
        assert contents() == before
