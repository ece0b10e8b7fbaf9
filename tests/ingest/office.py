"""Delivers to a site in each of the ways that data comes."""

import json

import pandas as pd

from tests.records import QUICK

HEADER = "station_id,date,prcp\n"


def rain(*values, station="A", first="2020-01-01"):
    """A file with those values on consecutive days. None leaves a day out."""
    days = pd.date_range(first, periods=len(values))
    rows = zip(days, values, strict=True)
    return HEADER + "".join(f"{station},{day:%Y-%m-%d},{value}\n" for day, value in rows if value is not None)


class Office:
    def __init__(self, site, service):
        self.site, self.service = site, service
        service.files["/hook"] = b"ok"
        self.configure()

    def configure(self, feed=""):
        url = self.service.url
        self.site.configure(
            f'{QUICK}[sources]\nsettle_seconds = 0\nattempts = 1\n[sources.ghcn]\nurl = "{url}"\n'
            f'[[sources.http]]\nname = "feed"\nurl = "{url}/feed.csv"\n{feed}\n[alerts]\nwebhook = "{url}/hook"'
        )

    def by_hand(self, content, *flags, name=None):
        self.said = self.site.cli("ingest", self.site.file(content, name), *flags)
        return self.last()

    def inbox(self, content, name="data.csv", expect=0):
        (self.site.home / "inbox").mkdir(exist_ok=True)
        (self.site.home / "inbox" / name).write_text(content)
        self.said = self.site.cli("run", expect=expect)
        return self.last()

    def feed(self, content, *flags, expect=0):
        self.service.files["/feed.csv"] = content.encode()
        self.said = self.site.cli("collect", *flags, expect=expect)
        return self.last()

    def type(self, statement):
        self.site.conn.execute(statement)
        return self.last()

    def undo(self, delivery):
        self.said = self.site.cli("undo", delivery)
        return self.last()

    def last(self):
        return self.site.one("SELECT max(delivery) FROM deliveries")

    def logged(self, delivery, columns="status"):
        [row] = self.site.rows(f"SELECT {columns} FROM deliveries WHERE delivery = %s", [delivery])
        return row if len(row) > 1 else row[0]

    def values(self, station="A"):
        query = "SELECT value FROM observations WHERE station_id = %s AND variable = 'prcp' ORDER BY date"
        return [value for (value,) in self.site.rows(query, [station])]

    def problems(self):
        """Those of deliveries: the made-up records are old, and some runs fail on purpose."""
        found = json.loads(self.site.cli("status", "--json", expect=None).out)["problems"]
        return [problem for problem in found if problem.startswith("deliveries")]

    def alerts(self):
        return [json.loads(one.body)["text"] for one in self.service.requests if one.body]
