import pandas as pd

from etl.science.synthetic import generate

SETTINGS = """
[drought]
scales = [3]
reference_periods = ["2001-2010"]
[quality]
enabled = false
[extremes]
enabled = false
[reconstruction]
enabled = true
use_filled = true
"""


def test_the_index_the_outlook_and_events_count_filled_days(new_site):
    site, network = new_site(SETTINGS), generate(2, 2000, 2010, gaps=0)
    gappy, whole = (network.frame(position)[["station_id", "date", "prcp"]] for position in range(2))
    lost = gappy.date.between("2010-10-27", "2010-11-07")
    site.run(network.stations, pd.concat([gappy[~lost], whole]))
    latest = "FROM current_conditions WHERE station_id = 'SYN001' AND index_name = 'ppn'"
    assert site.one(f"SELECT filled_days {latest}") == 12
    assert site.one("SELECT filled_days FROM outlook WHERE station_id = 'SYN001'") == 7
    assert site.one("SELECT sum(filled_days) FROM events('SYN001', 'ppn', 3, 'wet', 0, 1)") == 12
