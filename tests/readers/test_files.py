"""Archives, Parquet, encodings, limits, and files that are not data."""

import bz2
import gzip
import io
import lzma
import zipfile

import openpyxl
import pandas as pd
import pytest

from etl.readers.model import NotDataError, ReadError
from tests.readers.kit import SAMPLES, load, record, sample

TIDY = sample("tidy.csv").encode()


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lambda data: bz2.compress(data, 1),
        lzma.compress,
        lambda data: zipped(inner=zipped(a=gzip.compress(data))),
    ],
)
@pytest.mark.parametrize("name", ["tidy.csv", "tidy.xls", "tidy.ods"])
def test_packing_is_told_from_content(pack, name, read_text):
    assert read_text(pack((SAMPLES / name).read_bytes()), "download").values == record("0123")


def test_a_zip_gives_each_member_that_is_data(read_text):
    members = {
        "a/daily.csv": TIDY,
        "stations.csv": sample("stations.csv"),
        "terms.txt": "Be kind.",
        "__MACOSX/x": "x",
    }
    result = read_text(zipped(**members))
    assert result.formats == ["daily table", "station list"]
    assert result.remarks.count("passed over") == 1


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_parquet_with_typed_columns_and_a_date_index(pack, read_text):
    frame = pd.read_csv(io.BytesIO(TIDY), dtype={"station_id": str, "tmax": "float32"}, parse_dates=["date"])
    frame = (
        frame.set_index(frame.pop("date").rename(None))
        .assign(notes='a\t"b"\nc', nested=[[1]] * 4)
        .astype({"station_id": "category"})
    )
    result = read_text(pack(frame.to_parquet()))
    assert (result.values, result.refusals) == (record("0123"), [])


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "mac_roman"])
def test_legacy_code_pages_keep_their_accents(encoding, read_text):
    result = read_text("estación;año;mes;día;precipitación\nRío Peñón;2020;3;12;1\n".encode(encoding))
    assert list(result.values) == [("Río Peñón", "prcp", "2020-03-12")]


def test_one_station_stays_one_in_a_file_of_mixed_encodings(read_text):
    rows = [
        "Peña,2020-03-12,1\n".encode(),
        "Peña,2020-03-13,1\n".encode("cp1252"),
        "Pen\u0303a,2020-03-14,1\n".encode(),
    ]
    assert {key[0] for key in read_text(b"station,date,prcp\n" + b"".join(rows)).values} == {"Peña"}


def test_another_code_page_is_remarked_on_and_can_be_given(read_text):
    data = "station,name,lat,lon\n1,Жуковский,55.6,38.1\n".encode("cp1251")
    assert "--encoding" in read_text(data).remarks
    assert read_text(data, encoding="cp1251").stations["1"]["name"] == "Жуковский"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("empty.csv", b""),
        ("photo.png", b"\x89PNG\r\n\x1a\n" + bytes(range(256))),
        ("notes.txt", b"The data of this station, by date and name.\nSee the 2020 report.\n"),
        ("README.md", TIDY),
        ("letter.docx", zipped(**{"[Content_Types].xml": "<a/>", "word/document.xml": "<b/>"})),
        ("photos.zip", zipped(a=b"\x00" * 100)),
        ("prices.csv", b"item,price\nrice,3\n"),
    ],
)
def test_what_is_not_data_says_so(name, content, read_text):
    with pytest.raises(NotDataError, match=name):
        read_text(content, name)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.gz", gzip.compress(TIDY, mtime=0)[:-10]),
        ("a.zip", zipped(a=TIDY)[:-30]),
        ("a.xls", (SAMPLES / "tidy.xls").read_bytes()[:2000]),
        ("a.parquet", pd.DataFrame({"date": [1]}).to_parquet()[:-20]),
    ],
)
def test_a_download_cut_short_fails_whole(name, content, read_text):
    with pytest.raises(ReadError, match=f"{name}.*damaged") as raised:
        read_text(content, name)
    assert not isinstance(raised.value, NotDataError)


@pytest.mark.parametrize(
    ("content", "limit", "value"),
    [
        (TIDY, "max_file_mb", 0.0001),
        (gzip.compress(TIDY * 20, mtime=0), "max_unpacked_mb", 0.001),
        (zipped(a=TIDY * 4, b=TIDY * 4), "max_unpacked_mb", 0.001),
        ((SAMPLES / "tidy.xls").read_bytes(), "max_in_memory_mb", 0.001),
        (TIDY + b"9" * 3000 + b"\n", "max_line_kb", 2),
        (b"9" * 3000, "max_line_kb", 2),
        (TIDY, "max_columns", 4),
        (TIDY + b"0123,never,1,1,1\n" * 3, "max_refused_rows", 2),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_each_limit_is_refused_by_its_name(content, limit, value, read_text):
    with pytest.raises(ReadError, match=f"ingest.{limit}"):
        read_text(content, settings={limit: value})


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(a=data)])
def test_a_small_file_that_unpacks_without_end_is_refused(pack, read_text, monkeypatch):
    monkeypatch.setattr("etl.readers.common.text.archives._RATIO_APPLIES_FROM", 100_000)
    with pytest.raises(ReadError, match="max_unpack_ratio"):
        read_text(pack(TIDY + b"\n" * 1_000_000))


def test_archives_nested_without_end_are_refused(read_text):
    with pytest.raises(ReadError, match="nested"):
        read_text(zipped(a=zipped(a=zipped(a=zipped(a=zipped(a=TIDY))))))


def test_a_stray_cell_in_a_far_corner_is_refused_before_it_fills_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ100000"] = "date", "x"
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(ReadError, match="max_in_memory_mb"):
        load(tmp_path / "far.xlsx")
