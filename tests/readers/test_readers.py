import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import bayesrel as br
from bayesrel.readers import sources, text, workbook

CLEAN = "time,event,count\n1250.5,1,1\n860.25,1,2\n2310.75,0,3\n"
EXPECTED = [[1250.5, 1, 1], [860.25, 1, 2], [2310.75, 0, 3]]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 without mark": CLEAN.encode("utf-16-be"),
    "code page": ("Prüfstand °C\n" + CLEAN).encode("cp1252"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1250", "1.250"),
    "thousands spaces": EUROPEAN.replace("1250", "1\u202f250"),
    "thousands commas": CLEAN.replace("1250.5", '"1,250.5"'),
    "apostrophes": CLEAN.replace("1250", "1'250"),
    "title": "Time to failure\nHours,5000\nExported 2026-01-02, by the lab\n\n" + CLEAN,
    "declared separator": "sep=;\n" + EUROPEAN,
    "blank rows": CLEAN.replace("\n", "\n,,\n\n"),
    "spaces": CLEAN.replace(",", " , ").replace("\n", " \n"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "units in headers": CLEAN.replace("time,event,count", "Failure Time (h),STATUS,Qty"),
    "units in names": CLEAN.replace("time,", "age_hours,"),
    "units row": CLEAN.replace("count\n", "count\n(h),,\n"),
    "letters": CLEAN.replace(",1,", ",F,").replace(",0,", ",s,"),
    "words": CLEAN.replace(",1,", ",Failed,").replace(",0,", ",suspended,"),
    "booleans": CLEAN.replace(",1,", ",TRUE,").replace(",0,", ",false,"),
    "T and F": CLEAN.replace(",1,", ",T,").replace(",0,", ",F,"),
    "censored": CLEAN.replace("event", "censored").replace(",1,", ",no,").replace(",0,", ",1,"),
    "censored with letters": CLEAN.replace("event", "censored")
    .replace(",1,", ",F,")
    .replace(",0,", ",S,"),
}


def rows(data):
    return data.to_frame().to_numpy().tolist()


@pytest.mark.parametrize("form", FORMS)
def test_files_as_people_save_them(file, form):
    assert rows(br.read_life(file(FORMS[form]))) == EXPECTED


@pytest.mark.parametrize(
    "content",
    [
        "1.5\n20\n3.25",
        "Laufzeit\n1,5\n20\n3,25\n",
        "1,5\n20\n3,25\n",
        "time,\n1.5,\n20,\n3.25,\n",
        "Pump data\n\nhours\n1.5\n20\n3.25\n",
    ],
)
def test_a_single_column(file, content):
    assert br.read_life(file(content)).lower.tolist() == [1.5, 20, 3.25]


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        (
            "time,status\n5,1\n6,2\n",
            "coded 1 and 2.*option failed",
            {"failed": 2},
            [[5, 0, 1], [6, 1, 1]],
        ),
        (
            "time,censor\n5,1\n6,0\n",
            "programs differ.*option failed",
            {"failed": "0"},
            [[5, 0, 1], [6, 1, 1]],
        ),
        (
            "time;event\n1.250;1\n860;0\n",
            "Row 2.*option decimal",
            {"decimal": ","},
            [[1250, 1, 1], [860, 0, 1]],
        ),
        (
            'time,event\n"1,250",1\n860,0\n',
            "Row 2.*option decimal",
            {"decimal": "."},
            [[1250, 1, 1], [860, 0, 1]],
        ),
        ("5,1\n6,0\n", "one number or two columns", {"decimal": ","}, [[5.1, 1, 1], [6, 1, 1]]),
        (
            "time,Ausfall\n5,1\n6,0\n",
            "looks like a status",
            {"event": "ausfall"},
            [[5, 1, 1], [6, 0, 1]],
        ),
        ("time,age\n5,7\n", "could each be the time", {"time": "age"}, [[7, 1, 1]]),
        ("a,b\n0.5,7\n", "No time column", {"time": "b"}, [[7, 1, 1]]),
        ("5;1\n6;0\n", "no header", {"time": 1, "event": 2}, [[5, 1, 1], [6, 0, 1]]),
        ("tbf\n5\n", "read_repairs", {"time": "tbf"}, [[5, 1, 1]]),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(
    file, content, message, options, expected
):
    with pytest.raises(br.DataError, match=message):
        br.read_life(file(content))
    assert rows(br.read_life(file(content), **options)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\ntime,event\n5,1\n\n-6,0\n", "Row 6: time is -6"),
        ("time,event\nabc,1\n6,0\n", "Row 2: time is 'abc'"),
        ("1O.5\n6\n7\n", "Row 1.*'1O.5'"),
        ("n/a\n6\n7\n", "Row 1: time is missing"),
        ("time,event\n5,1\n,0\n", "Row 3: time is missing"),
        ("time,event\n5,1\n6,\n", "Row 3: event is missing"),
        ("time,event\n5,1\n6,maybe\n", "Row 3: event is 'maybe'"),
        ("time,event\n5,1\n1,250,0\n", "Row 3: cell 3"),
        ("time;event\n5,5;1\n6,5;1\n7.5;0\n", "Row 4.*another decimal mark"),
        ("id,time\na,5\nTotal,5\n", "Row 3.*summary"),
        ('time,note\n5,"a\n6,b\n7,c"\n', "Row 2.*quotation"),
        ('time,note\n5,a\n6,"b\n', "Row 3.*never closed"),
        ("time,site\n5,Köln\n".encode() + b"6,K\xf6ln\n", "Row 3.*UTF-8"),
        ("time,event\n", "no rows"),
        ("", "empty"),
        (bytes(range(256)), "not text"),
        (b"PK\x03\x04 broken", "damaged"),
    ],
)
def test_bad_files_name_the_cause_and_row(file, content, message):
    with pytest.raises(br.DataError, match=message):
        br.read_life(file(content))


def test_a_path_from_the_home_folder(file, monkeypatch):
    monkeypatch.setenv("HOME", str(file(CLEAN).parent))
    assert rows(br.read_life("~/data.csv")) == EXPECTED


def test_it_says_how_the_file_was_read(file):
    said = br.read_life(file("Hours,Status,Site\n5,F,x\n6,S,y\n7,F,x\n")).description
    assert (
        "time from 'Hours'" in said
        and "2 failures and 1 survivor." in said
        and "Not used: 'Site'" in said
    )


def test_intervals_entry_stress_and_removals(file):
    data = br.read_life(
        file("lower,upper,entry,Temp (K)\n,4,0,300\n3,,1,310\n2,inf,0,320\n5,6,2,330\n")
    )
    assert rows(data) == [
        [0, 4, 1, 0, 300],
        [3, np.inf, 1, 1, 310],
        [2, np.inf, 1, 0, 320],
        [5, 6, 1, 2, 330],
    ]
    grouped = br.read_life(file("time,removed\n1,2\n3,0\n"), group_size=4)
    assert grouped._scheme == br.LifeData.progressive([1, 3], [2, 0], 4)._scheme


@pytest.mark.parametrize("name", br.datasets.names())
def test_frames_read_back(name):
    data = br.datasets.load(name)
    read = br.read_repairs if isinstance(data, br.RepairData) else br.read_life
    pd.testing.assert_frame_equal(read(data.to_frame()).to_frame(), data.to_frame())


@pytest.mark.parametrize("seed", range(25))
def test_random_tables_in_random_styles(file, seed):
    rng = np.random.default_rng(seed)
    times, events = np.round(10 ** rng.uniform(-1, 7, 6), 2), rng.integers(0, 2, 6)
    group, mark = [("", "."), (",", "."), (".", ","), (" ", ","), ("", ",")][seed % 5]
    cells = [f'"{t:_.2f}"'.replace(".", mark).replace("_", group) for t in times]
    lines = [
        rng.choice([",", ";", "\t"]).join(["{}", "{}"]).format(*row) for row in [("Time", "Event")]
    ]
    lines += [
        lines[0].replace("Time", cell).replace("Event", str(e)) for cell, e in zip(cells, events)
    ]
    data = br.read_life(
        file(rng.choice(["\n", "\r\n"]).join(lines).encode(rng.choice(["utf-8", "utf-16"])))
    )
    assert rows(data) == np.column_stack([times, events, np.ones(6)]).tolist()


@pytest.mark.parametrize(
    "content",
    [
        "system,age,status\n007,2,F\n007,5,F\n007,9,S\n7,1,F\n7,4,S\n",
        "ID;TBF [h];Censored\n007;2;0\n7;1;0\n007;3;0\n007;4;1\n7;3;1\n",
        "machine,time,end\n007,2,9\n007,5,\n7,1,4\n",
    ],
)
def test_repairs(file, content):
    assert rows(br.read_repairs(file(content))) == [
        ["007", 2, 2, 1],
        ["007", 5, 3, 1],
        ["007", 9, 4, 0],
        ["7", 1, 1, 1],
        ["7", 4, 3, 0],
    ]


def test_ages_or_gaps(file):
    for content in ("2\n5\n6\n10\n12\n", "2\n3\n1\n4\n2\n"):
        assert br.read_repairs(file(content)).to_frame()["time"].tolist() == [2, 5, 6, 10, 12]
    with pytest.raises(br.DataError, match="ages or gaps"):
        br.read_repairs(file("2\n5\n"))
    with pytest.warns(br.FitWarning, match="not in order"):
        br.read_repairs(file("hours\n2\n3\n1\n"))
    with pytest.raises(br.DataError, match="may number the rows"):
        br.read_repairs(file("id,gap\n1,5\n2,3\n"))


def save_book(path, **sheets):
    book = openpyxl.Workbook()
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save(path)
    return path


def test_workbooks(tmp_path):
    path, lines = (
        tmp_path / "a.xlsx",
        [["Pumps"], [], [None, "Hours", "Failed"], [None, 1.234, True], [None, " 860 ", False]],
    )
    assert rows(br.read_life(save_book(path, Notes=[["hello"]], Data=lines))) == [
        [1.234, 1, 1],
        [860, 0, 1],
    ]
    with pytest.raises(br.DataError, match="option sheet"):
        br.read_life(save_book(path, A=lines, B=[["time"], [3]]))
    assert rows(br.read_life(path, sheet="B")) == [[3, 1, 1]]
    with pytest.raises(br.DataError, match=r"Row 3: time is '=A2\*2'"):
        br.read_life(save_book(path, A=[["time"], [3], ["=A2*2"]]))


def test_limits(file, tmp_path, monkeypatch):
    with (huge := tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(sources.MOST_BYTES + 1)
    with pytest.raises(br.DataError, match="larger than 1,000 MB"):
        br.read_life(huge)
    with pytest.raises(br.DataError, match="more than 20,000,000 rows"):
        br.read_life(file(b"1\n" * (text.MOST_ROWS + 1)))
    monkeypatch.setattr(workbook, "MOST_UNPACKED", 10**6)
    with zipfile.ZipFile(packed := tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/sharedStrings.xml", " " * (10**6 + 1))
    with pytest.raises(br.DataError, match="unpacks to more than 1 MB"):
        br.read_life(packed)
