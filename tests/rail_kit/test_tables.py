import datetime
import gzip
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from gps_logs import write
from hypothesis import given
from hypothesis import strategies as st

from driver_agent.errors import InputError
from fitting.logs.files import find_logs, is_matrics
from rail_kit.inputs import open_input
from rail_kit.tables import read_table, to_csv
from rail_kit.tables.text import read_text
from rail_kit.tables.times import across_midnight, parse_times

CLEAN = "from,to,time_s\nMünster,Köln,33.3\nKöln,Venlo,1204.5\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SPELLINGS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("ö", "o\u0308"),
    "gzip": gzip.compress(CLEAN.encode()),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces under a title": "Rides of the second week\n" + CLEAN.replace(",", " "),
    "padding": CLEAN.replace(",", " , "),
    "decimal commas": SEMICOLONS,
    "thousands": SEMICOLONS.replace("1204", "1.204"),
    "quoted thousands": CLEAN.replace("1204.5", '"1,204.5"'),
    "declared separator": "sep=;\n" + SEMICOLONS,
    "title": "Driving times, week 2\n\n" + CLEAN,
    "padded title": "Driving times;;\n;;\n" + SEMICOLONS,
    "remarks": "# made on: 2025-01-01, by, hand\n" + CLEAN + "# end\n",
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "letter case and units": CLEAN.replace("from,to,time_s", "FROM,To,Time (s)"),
    "full-width brackets": CLEAN.replace("time_s", "time_s\uff08s\uff09"),
    "row of units": CLEAN.replace("time_s\n", "time_s\n-,-,[s]\n"),
    "units in cells": CLEAN.replace(".3", ".3 s").replace(".5", ".5 s"),
    "header again": CLEAN.replace("\nKöln", "\nfrom,to,time_s\nKöln"),
    "total": CLEAN + "Total,,1237.8\n",
}


def utc(*parts):
    return datetime.datetime(*parts, tzinfo=datetime.UTC).timestamp()


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_table(tmp_path, spelling):
    table = read_table(write(tmp_path, SPELLINGS[spelling]))
    assert table.text(table.require("from")) == ["Münster", "Köln"]
    assert table.numbers(table.require("time_s"), units={"s": 1}).tolist() == [33.3, 1204.5]


@pytest.mark.parametrize(
    ("name", "encoding"), [("Москва Курская", "cp1251"), ("新宿えき", "cp932")]
)
def test_another_script_is_not_taken_for_windows_1252(tmp_path, name, encoding):
    table = read_table(write(tmp_path, f"from,time_s\n{name},3\n".encode(encoding)))
    assert table.text("from") == [name]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("a,b\n", "no rows under its header"),
        (",,\n,,\n", "only separators"),
        (b"PK\x03\x04...", "save the sheet as CSV"),
        (bytes(range(256)) * 8, "binary data"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "gzip file is damaged"),
        ("a,b\n1,2\n3,4\n33,3,4\n", "line 4: 3 cells under a header of 2"),
        ('a,b\n1,2\n"3,4\n5,6\n', "line 3: .*quote"),
        ("a,b\n1,2\n\n3,about 4\n", "line 4, column 'b': 'about 4' is not a number"),
        ("a,b\n1,inf\n", "'inf' is not a number"),
        ("a,b\n1,5 min\n", "'5 min' is not a number"),
        ("a;b\nx;337\ny;1.234\n", "line 3, column 'b': '1.234' may have a decimal mark"),
        ("a,c\n1,2\n", "no column 'b'; its columns are 'a', 'c'"),
        ("a" + ",b" * 1000, "limit of 1000 columns"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_is_named_with_its_place(tmp_path, content, message):
    def numbers():
        table = read_table(write(tmp_path, content))
        return table.numbers(table.require("b"))

    with pytest.raises(InputError, match=rf"log\.csv: .*{message}"):
        numbers()


def test_missing_values_and_signs(tmp_path):
    table = read_table(write(tmp_path, "a,b\n1,\n2,n/a\n3,\u22124\n4,(5)\n5,6-\n6,1e2\n"))
    np.testing.assert_equal(table.numbers("b"), [np.nan, np.nan, -4, -5, -6, 100])


def test_a_table_without_a_header_numbers_its_columns(tmp_path):
    table = read_table(write(tmp_path, "1.5 2.5\n3.5 4.5\n"))
    assert table.numbers("2").tolist() == [2.5, 4.5]


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-20T14:05:06Z",
        "2025-03-20 15:05:06+01:00",
        "2025-03-20T07:05:06.000-0700",
        "2025-03-20 15:05:06 CET",
        "20.03.25 14:05:06",
        "20-03-2025 14:05:06",
        "3/20/2025 2:05:06 PM",
        "2025/03/20 14:05:06",
        "20 mrt 2025 14:05:06",
        "20. März 2025 14:05:06",
        "Thu Mar 20 2025 14:05:06",
        "20250320T140506Z",
        "20250320140506",
        "2025-03-19 38:05:06",
        "1742479506",
        "1742479506000",
        "1742479506000000000",
    ],
)
def test_spellings_of_one_moment(tmp_path, text):
    table = read_table(write(tmp_path, f"n;at\n1;{text}\n2;{text}\n"))
    assert table.times("at").seconds.tolist() == [utc(2025, 3, 20, 14, 5, 6)] * 2


def test_spreadsheet_days(tmp_path):
    table = read_table(write(tmp_path, "date,at\n45736,12:00\n45736,12:01\n"))
    assert table.times("date").seconds[0] == utc(2025, 3, 20)
    assert table.times("at", date="date").seconds[1] == utc(2025, 3, 20, 12, 1)


def test_a_number_beyond_any_time_is_named(tmp_path):
    table = read_table(write(tmp_path, "n,at\n1,1742479506\n2,1742479507\n3,17424795080\n"))
    assert np.isnan(table.times("at", lenient=True).seconds).tolist() == [False, False, True]
    with pytest.raises(InputError, match="line 4, column 'at': '17424795080' is not a time"):
        table.times("at")


def test_a_dutch_monday_is_not_march():
    seconds = parse_times(["maandag 20-10-2025 14:05", "maandag 3 maart 2025 14:05"]).seconds
    assert seconds.tolist() == [utc(2025, 10, 20, 14, 5), utc(2025, 3, 3, 14, 5)]


def test_a_date_that_reads_two_ways_is_refused_unless_others_settle_it():
    with pytest.raises(InputError, match="'01/02/2024' may have the day or the month first"):
        parse_times(["01/02/2024 10:00"])
    assert parse_times(["01/02/2024", "01/13/2024"]).seconds[0] == utc(2024, 1, 2)
    assert parse_times(["01/02/2024 23:59", "02/02/2024 00:01"]).seconds[0] == utc(
        2024, 2, 1, 23, 59
    )


def test_a_named_zone_gets_through_the_hour_that_comes_twice():
    texts = [f"2025-10-26 {clock}" for clock in ("02:30", "02:59", "02:00", "02:30", "03:00")]
    seconds = parse_times(texts, zone="Europe/Amsterdam").seconds
    assert ((seconds - utc(2025, 10, 26)) / 60).tolist() == [30, 59, 60, 90, 120]


def test_a_dwell_across_midnight():
    assert np.diff(across_midnight(parse_times(["23:59:40", "00:00:20"]).seconds)) == [40]


def test_days_out_of_order_are_not_taken_for_midnight():
    seconds = parse_times(["2025-03-21 08:00", "2025-03-20 08:10"]).seconds
    assert across_midnight(seconds).tolist() == seconds.tolist()


def test_formulas_stay_text_in_a_spreadsheet():
    frame = pd.DataFrame({"from": ["=1+1", "<b>A&B</b>", "@x"], "late_s": [-1, 2, 3]})
    assert to_csv(frame) == "from,late_s\n'=1+1,-1\n<b>A&B</b>,2\n'@x,3\n"


_NAMES = st.text("ab=+-@'\",;|# \t\néЖ1", min_size=1, max_size=8).map(str.strip).filter(bool)


@given(st.lists(st.tuples(_NAMES, _NAMES, st.floats(-1e9, 1e9)), min_size=1, max_size=6))
def test_reading_undoes_writing(tmp_path_factory, rows):
    frame = pd.DataFrame(rows, columns=["from", "to", "time_s"])
    table = read_table(write(tmp_path_factory.getbasetemp(), to_csv(frame)))
    assert (
        list(zip(table.text("from"), table.text("to"), table.numbers("time_s"), strict=True))
        == rows
    )


@given(st.binary(max_size=200) | st.text('019,;.:-/T" \n\teab', max_size=80))
def test_any_bytes_give_a_table_or_a_message(tmp_path_factory, content):
    try:
        table = read_table(write(tmp_path_factory.getbasetemp(), content))
        for column in table.columns:
            assert not np.isinf(table.numbers(column, lenient=True)).any()
            assert len(table.times(column, lenient=True).seconds) == len(table)
    except InputError as error:
        assert "log.csv" in str(error)  # noqa: PT017


def test_a_folder_gives_its_logs_once_each(tmp_path):
    (tmp_path / "deep").mkdir()
    for name in ("b.GPX", "deep/a.csv.gz", ".hidden.csv", "README.txt", "photo.jpg"):
        write(tmp_path, "x", name)
    assert find_logs([tmp_path, tmp_path / "b.GPX"]) == [
        tmp_path / "b.GPX",
        tmp_path / "deep/a.csv.gz",
    ]


def test_missing_logs_are_named(tmp_path):
    with pytest.raises(InputError, match="nowhere: No such file"):
        find_logs(tmp_path / "nowhere")
    with pytest.raises(InputError, match="holds no log"):
        find_logs(tmp_path)


def test_the_size_limit_holds_after_unpacking(tmp_path):
    path = write(tmp_path, gzip.compress(bytes(3 << 20)))
    with (
        pytest.raises(InputError, match="limit of 1 MiB"),
        open_input(path, most_bytes=1 << 20) as file,
    ):
        file.read()


def test_matrics_logs_are_told_by_their_items(tmp_path):
    assert is_matrics(write(tmp_path, "<Log><LogItem/></Log>".encode("utf-16")))
    assert not is_matrics(write(tmp_path, "<gpx/>"))


_ODD_ROWS = [
    "",
    ",,",
    "a,b,c",
    "# x",
    '1,"two\nlines",3',
    " 4 , é ,",
    ",5,6",
    "Total,,9",
    "7,8",
    "1,2,3,4",
]


@given(st.lists(st.tuples(st.integers(210, 400), st.sampled_from(_ODD_ROWS)), max_size=4))
def test_a_table_is_the_same_in_blocks_of_any_size(tmp_path_factory, odd):
    rows = [f"{number},é{number % 7},{number}.5" for number in range(400)]
    for at, row in odd:
        rows.insert(at, row)
    path = write(tmp_path_factory.getbasetemp(), "a,b,c\r\n" + "\r\n".join(rows) + "\r\n")

    def cells():
        table = read_table(path, lenient=True)
        return [*map(table.text, table.columns), table.lines.tolist(), table.broken_rows]

    whole = cells()
    with patch("rail_kit.tables.text._BLOCK", 701):
        assert cells() == whole


@pytest.mark.parametrize(
    ("raw", "said"),
    [
        ("name\nМосква\nТверь\n".encode("cp1251"), "is guessed to be"),  # noqa: RUF001
        ("name\nKöln Süd\nZürich\n".encode() + b"\xff\n", "what is not UTF-8"),
        ("name\nKöln\n".encode("cp1252"), ""),
        ("name\nKöln\n".encode(), ""),
    ],
)
def test_a_guess_at_the_script_and_a_stray_byte_are_told(raw, said, tmp_path, caplog):
    (tmp_path / "names.csv").write_bytes(raw)
    read_text(tmp_path / "names.csv")
    assert said in caplog.text
    assert bool(said) == bool(caplog.text)
