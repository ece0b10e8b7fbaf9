"""`pentada hurricanes`, `pentada storms` and `pentada wind`."""

import typer

from jobs.cli.hazards import hurricanes, storms, wind

app = typer.Typer()
for _group in (hurricanes, storms, wind):
    app.add_typer(_group.app)
