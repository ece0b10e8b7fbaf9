"""The CRC-SAS database: its export with a variable a column, and its service's rows of one value."""

from collections.abc import Iterator

from etl.readers.common.tables.header import Header, find_header
from etl.readers.common.text.source import Source
from etl.readers.common.text.table import table_of
from etl.readers.tables import read_below
from etl.science.variables import Mark

# Approved, reviewed and confirmed, corrected, not yet checked, suspect, removed, and beyond correction.
_STATES = {"": 0, "A": 0, "R": 0, "C": 0, "N/A": 0, "S": Mark.DOUBTFUL, "E": Mark.BAD, "N": Mark.BAD}


def detect(source: Source) -> bool:
    """Whether a header has omm_id, fecha and estado."""
    return find_header(table_of(source), _is_crcsas) is not None


def read(source: Source) -> Iterator[object]:
    """Read either layout. The export's ``estado`` is of a whole row, has no legend and is not used."""
    header = find_header(table_of(source), _is_crcsas)
    assert header
    header = header.with_meaning(
        header.named("estado") or 0, "ignore" if header.find("value") is None else "flag"
    )
    return read_below(header, marks=lambda text: _STATES.get(text.upper()))


def _is_crcsas(header: Header) -> bool:
    return all(header.named(name) is not None for name in ("omm_id", "fecha", "estado"))
