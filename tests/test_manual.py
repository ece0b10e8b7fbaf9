"""The manual's generated pages are current, its links lead somewhere, and the README's commands run."""

import re
import shlex
from pathlib import Path

from docs.generate import dictionary_page, settings_page
from tests.records import network

ROOT = Path(__file__).parents[1]


def test_the_generated_pages_are_current(site):
    advice = "run: python -m docs.generate"
    assert (ROOT / "docs/settings.md").read_text(encoding="utf-8") == settings_page(), advice
    assert (ROOT / "docs/data-dictionary.md").read_text(encoding="utf-8") == dictionary_page(site.conn), (
        advice
    )


def test_every_link_leads_to_a_page_and_heading():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for path, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name} links to {path}"
            if heading:
                titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                slugs = {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}
                assert heading in slugs, f"{page.name} links to {path}#{heading}"


def test_the_commands_of_the_readme_run(site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    for name, table in zip(("stations", "daily"), network(1, 1970, 2011), strict=True):
        table.assign(station_id="87585").to_csv(f"data/{name}.csv", index=False)
    lines = re.findall(r"^pentada (.*)", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE)
    commands = [shlex.split(line, comments=True) for line in lines if not line.startswith("serve")]
    assert len(commands) > 5
    for command in commands:
        result = site.cli(*command)
        assert result.out or Path(command[-1]).is_file()
