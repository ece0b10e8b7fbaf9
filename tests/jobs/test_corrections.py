"""A change recomputes what depends on it, and nothing else."""

from datetime import date

import psycopg
import pytest

from tests.records import QUICK, network, one_value

FITS = "SELECT station_id, index_name, scale, pentad, fitted_at FROM fits"
RAIN = "SELECT station_id, scale, period_start, period_end, prcp FROM windows"
DAY = "station_id = 'SYN001' AND variable = 'prcp' AND date = '1995-06-12'"


@pytest.fixture
def site(new_site):
    site = new_site(QUICK)
    site.run(*network(2))
    return site


def changes(site, query, action):
    before = set(site.rows(query))
    action()
    return set(site.rows(query)) - before


def test_a_run_with_nothing_new_computes_nothing(site):
    before = site.snapshot()
    assert "Nothing new" in site.run(*network(2)).out
    assert site.last_run().keys() <= {"ingest"}
    assert site.snapshot() == before


def test_a_new_pentad_is_computed_from_cached_fits(site):
    _, later = network(2, last=2013)
    assert not changes(site, FITS, lambda: site.run(later.query("'2013-01-01' <= date <= '2013-01-04'")))
    assert "indices" not in site.last_run()
    assert not changes(site, FITS, lambda: site.run(later[later["date"] == "2013-01-05"]))
    assert site.last_run()["indices"]["values"] == 2 * 2 * 5
    assert site.rows("SELECT DISTINCT period_end, previous_value IS NULL FROM current_conditions") == [
        (date(2013, 1, 5), False)
    ]
    site.cli("verify")


def test_a_correction_changes_exactly_the_windows_over_it(site):
    over = {
        row[:4]
        for row in site.rows(
            f"{RAIN} WHERE station_id = 'SYN001' AND '2011-12-30' BETWEEN period_start AND period_end"
        )
    }
    changed = changes(site, RAIN, lambda: site.run(one_value("SYN001", "2011-12-30", prcp=77.7)))
    assert {row[:4] for row in changed} == over
    assert len(over) == 6 + 18
    assert "fits" not in site.last_run()["indices"]
    site.cli("verify")


@pytest.mark.parametrize(
    ("statement", "indices"),
    [
        (
            f"UPDATE observations SET value = value + 50 WHERE {DAY}",
            {"spi", "spi_np", "spei", "decile", "ppn"},
        ),
        (f"DELETE FROM observations WHERE {DAY.replace('prcp', 'tmax')}", {"spei"}),
    ],
)
def test_a_change_in_the_reference_period_refits_exactly_the_changed_samples(site, statement, indices):
    site.conn.execute(statement)
    refitted = {row[:4] for row in changes(site, FITS, site.run)}
    # 12 June is in pentad 33.
    assert refitted == {
        ("SYN001", index, scale, 33 + later)
        for index in indices
        for scale in (1, 3)
        for later in range(6 * scale)
    }
    site.cli("verify")


def test_a_new_latitude_or_formula_refits_only_spei(site):
    site.conn.execute("UPDATE stations SET lat = lat + 9 WHERE station_id = 'SYN002'")
    assert {row[:2] for row in changes(site, FITS, site.run)} == {("SYN002", "spei")}
    site.configure(QUICK + 'pet = "droogers_allen"')
    assert {row[:2] for row in changes(site, FITS, site.run)} == {("SYN001", "spei"), ("SYN002", "spei")}
    site.configure(QUICK.replace("[1, 3]", "[3, 6]") + 'pet = "droogers_allen"')
    assert {row[2] for row in changes(site, FITS, site.run)} == {6}
    assert site.rows("SELECT DISTINCT scale FROM fits ORDER BY 1") == [(3,), (6,)]
    site.cli("verify")


def test_a_new_method_refits_only_its_law(site, monkeypatch):
    from etl.science.drought.indices import LAWS

    monkeypatch.setitem(vars(LAWS["gamma"]), "version", 999)
    assert {row[1] for row in changes(site, FITS, site.run)} == {"spi"}


def test_statements_typed_in_sql_leave_a_trace(new_site):
    site = new_site(QUICK)
    site.run(one_value("SYN001", "1995-06-12", prcp=4))
    site.conn.execute(f"UPDATE observations SET value = 5 WHERE {DAY}")
    site.conn.execute("UPDATE store.observation SET prcp = 6")
    site.conn.execute(f"DELETE FROM observations WHERE {DAY}")
    site.conn.execute("INSERT INTO observations VALUES ('SYN001', '1995-06-12', 'prcp', 7)")
    assert site.rows(
        "SELECT value, new_value, delivery, replaced_by FROM observation_history ORDER BY 4"
    ) == [
        (4, 5, 1, 2),
        (5, 6, 2, 3),
        (6, None, 3, 4),
    ]
    assert site.rows("SELECT value, status, delivery FROM observations") == [(7, "unchecked", 5)]
    for statement in (
        "INSERT INTO observations VALUES ('SYN001', '1995-06-12', 'prcp', 8)",
        "INSERT INTO observations VALUES ('nobody', '1995-06-12', 'prcp', 8)",
        "INSERT INTO observations VALUES ('SYN001', current_date + 3, 'prcp', 8)",
        "UPDATE observations SET value = 'NaN'",
        "UPDATE observations SET date = date + 1",
        "TRUNCATE store.observation",
        "DELETE FROM stations",
    ):
        with pytest.raises(psycopg.Error):
            site.conn.execute(statement)
    site.run()
    assert site.one("SELECT prcp FROM daily") == 7


def test_products_vanish_with_their_observations(site):
    site.conn.execute("DELETE FROM store.observation WHERE station = 1 OR date > '2011-03-07'")
    site.run()
    assert site.rows("SELECT DISTINCT station_id, period_end FROM current_conditions") == [
        ("SYN002", date(2011, 3, 5))
    ]
    assert site.rows("SELECT DISTINCT station_id FROM fits") == [("SYN002",)]
    site.cli("verify")
