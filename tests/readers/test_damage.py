"""Seeded damage to valid files: a clean error or a right reading, and never a traceback."""

import gzip
import io
import random
import re

import pandas as pd
import pytest

from etl.readers.model import ReadError
from tests.readers.kit import SAMPLES, load, sample

ROUNDS = 20
TEXT_SAMPLES = sorted(path.name for path in SAMPLES.iterdir() if path.suffix not in (".xls", ".ods"))
JUNK = [
    b'"',
    b",",
    b";",
    b"\t",
    b"\n",
    b"\r",
    b"\x00",
    b"\xff",
    b" ",
    b"-",
    b"9" * 30,
    b"(",
    b"#",
    "²".encode(),
]


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        at, lines = rng.randrange(len(data) + 1), data.split(b"\n")
        line = rng.randrange(len(lines))
        data = rng.choice(
            [
                data[:at],
                data[:at] + data[at + rng.randint(1, 12) :],
                data[:at] + rng.choice(JUNK) + data[at:],
                data[:at] + rng.randbytes(1) + data[at + 1 :],
                b"\n".join(lines[:line] + lines[line + 1 :]),
                b"\n".join([*lines[:line], rng.choice(lines), *lines[line:]]),
            ]
        )
    return data


def packed_samples():
    tidy = sample("tidy.csv")
    yield "tidy.csv.gz", gzip.compress(tidy.encode(), mtime=0)
    yield "tidy.parquet", pd.read_csv(io.StringIO(tidy)).to_parquet()
    yield "utf16.csv", tidy.encode("utf-16")


@pytest.mark.parametrize(
    ("name", "data"),
    [*((path.name, path.read_bytes()) for path in sorted(SAMPLES.iterdir())), *packed_samples()],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_any_damage_gives_finite_values_or_an_error_that_names_the_file(name, data, read_text):
    rng = random.Random(name)
    for _ in range(ROUNDS):
        try:
            result = read_text(damaged(data, rng), name)
        except ReadError as error:
            assert name in str(error)
        else:
            assert all(abs(value) < float("inf") for value in result.values.values())
            assert all(station and date != "NaT" for station, _, date in result.values)


@pytest.mark.parametrize("name", [name for name in TEXT_SAMPLES if "stations" not in name])
def test_damage_to_a_row_never_changes_a_value_and_never_loses_one_in_silence(name, read_text):
    """A sign that is part of no number, date or delimiter goes in between two digits of a row."""
    clean, rng = load(SAMPLES / name), random.Random(name)
    lines = sample(name).split("\n")
    for _ in range(ROUNDS // 2):
        number = rng.choice(sorted(set(clean.lines.values())))
        line = lines[number - 1]
        at = rng.choice([digits.end() for digits in re.finditer(r"\d(?=\d)", line)])
        broken = line[:at] + rng.choice('?"\x00ß') + line[at:]
        try:
            result = read_text("\n".join([*lines[: number - 1], broken, *lines[number:]]), name)
        except ReadError:
            continue
        if {key[0] for key in result.values} - {key[0] for key in clean.values}:
            continue  # it fell in an id, and any text can be one
        assert result.values.items() <= clean.values.items() or result.refusals, broken
        untouched = {key: value for key, value in clean.values.items() if clean.lines[key] != number}
        assert untouched.items() <= result.values.items(), broken
        assert result.refusals or len(result.values) >= len(clean.values), broken
