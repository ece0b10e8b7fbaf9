import pytest

from tests.ingest.office import Office


@pytest.fixture
def office(site, service, monkeypatch):
    """A site with an inbox, a feed and a webhook. Runs load and compute nothing, which is all that most tests need."""
    monkeypatch.setattr("jobs.pipeline.Run.update", lambda run: None)
    return Office(site, service)
