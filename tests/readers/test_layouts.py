"""Layouts beyond those of cases.toml. Any warning fails a test, so each is read in silence."""

# ruff: noqa: E501

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from tests.readers.outcomes import lives, systems

ALIVE = np.inf
PLAIN = [(50, 50, 1), (70, 70, 1), (90, ALIVE, 1)]
LAYOUTS = {
    "signs": ("time\n<10\n13+\n>2000\n100-200\n50", [(0, 10, 1), (13, ALIVE, 1), (2000, ALIVE, 1), (100, 200, 1), (50, 50, 1)]),
    "mixed units": ("Time (h),Status\n3000 min,F\n70 h,F\n3.75 days,S", PLAIN),
    "stacked": ("Failures\nTime\n50\n70\n\nSuspensions\nTime\n90", PLAIN),
    "side by side with counts": ("Failure time,Qty,Suspension time,Qty\n50,2,90,7\n70,1,,", [(50, 50, 2), (70, 70, 1), (90, ALIVE, 7)]),
    "two-row header": ("Operating,Unit\ntime,status\n50,F\n70,F\n90,S", PLAIN),
    "a header on each page": ("Time,Status\n50,F\nTime,Status\n70,F\n90,S", PLAIN),
    "notes beside": ("Time,Status,,\n50,F,,Rig 4 in bay two\n70,F,,\n90,S,,\n,,,Checked by the lab", PLAIN),
    "a legend in a note": ("Time,Status\n50,2\n70,2\n90,1\n\nNote: 1 = suspended; 2 = failed", PLAIN),
    "a life table by those at risk": ("From,To,At risk,Failures\n0,10,100,5\n10,20,90,4", [(0, 10, 5), (10, ALIVE, 5), (10, 20, 4), (20, ALIVE, 86)]),
    "a life table by those left": ("Time,Failures,Survivors\n10,5,95\n20,4,91", [(10, 10, 5), (20, 20, 4), (20, ALIVE, 91)]),
    "a warranty chart": ("Month,Shipped,Feb 2024,Mar 2024,Apr 2024\nJan 2024,100,1,2,3\nFeb 2024,200,,4,5\nMar 2024,300,,,6", [(1, 1, 11), (2, 2, 7), (3, 3, 3), (3, ALIVE, 94), (2, ALIVE, 191), (1, ALIVE, 294)]),
    "a warranty chart over the new year": ("Month,Shipped,Dec,Jan\nNov,100,1,2\nDec,200,,4\nTotal,300,1,6", [(1, 1, 5), (2, 2, 2), (2, ALIVE, 97), (1, ALIVE, 196)]),
    "a warranty chart by age": ("Lot,Shipped,1,2,3\nA,100,1,2,3\nB,200,4,5,", [(1, 1, 5), (2, 2, 7), (3, 3, 3), (3, ALIVE, 94), (2, ALIVE, 191)]),
    "warranty returns": ("Serial,Date sold,Date returned\nA1,2020-01-01,2020-01-11", [(10, 10, 1)]),
    "bearings within machines": ("Machine,Time,Status\nA,50,F\nA,70,F\nA,90,S\nA,90,S", [*PLAIN, (90, ALIVE, 1)]),
    "one type of device": ("Device,Time,Unit,Status\nX1,50,h,F\nX1,70,h,F\nX1,90,h,S", PLAIN),
    "sorted by time": ("Machine,Time\nA,50\nB,60\nA,70\nB,90", [(t, t, 1) for t in (50, 60, 70, 90)]),
}  # fmt: skip


@pytest.mark.parametrize("name", LAYOUTS)
def test_lifetimes(file, name):
    text, truth = LAYOUTS[name]
    assert lives(br.read_life(file(text))) == lives(truth)


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %B %Y", "%b %d, %Y", "%Y%m%d", "serial"]
)
def test_dates_in_any_form(file, form):
    days = pd.to_datetime(["2020-01-25", "2020-03-07", "2020-02-02"])
    serials = (days - pd.Timestamp("1899-12-30")).days
    first, failed, second = serials if form == "serial" else days.strftime(form)
    path = file(f"Install date;Failure date\n{first};{failed}\n{second};")
    data = br.read_life(path, as_of="2020-04-12", unit="weeks")
    assert (lives(data), data.unit) == (lives([(6, 6, 1), (10, ALIVE, 1)]), "weeks")


def test_a_date_alone_in_the_last_row_is_no_note(file):
    path = file("Ein,Failed on\n1 Mar 2020,11 Mar 2020\n21 Mar 2020,")
    data = br.read_life(path, installed="Ein", as_of="2020-03-26")
    assert lives(data) == lives([(10, 10, 1), (5, ALIVE, 1)])


def test_modes_covariates_and_units(file):
    text = "Time (h),Status,Failure mode,Temp (°C),Lot\n50,F,Seal,80,007\n70,F,Unknown,60,A\n90,S,,40,A"
    data = br.read_life(file(text))
    assert data.mode.tolist() == ["Seal", None, None]
    assert data.covariates.to_dict("list") == {"Temp (°C)": [80, 60, 40], "Lot": ["007", "A", "A"]}
    assert (data.unit, data.stress_unit) == ("hours", "C")


@pytest.mark.parametrize(
    ("column", "cells", "options"),
    [
        ("Event", "failure,pm,failure,end", {}),
        ("Type", "CM,PM,CM,End", {}),
        ("Work", "Corrective,Preventive,Corrective,End", {}),
        ("Status", "Leck,Wartung,Leck,end", {"failed": "Leck", "preventive": "Wartung"}),
        ("Status,Work", "1;Leck,1;Wartung,1;Leck,0;Leck", {"preventive": "Wartung"}),
        ("Status,Planned", "1;no,0;yes,1;no,0;no", {}),
    ],
)
def test_preventive_work(file, column, cells, options):
    rows = [f"A,{age},{cell}" for age, cell in zip([5, 7, 9, 12], cells.split(","))]
    text = "\n".join([f"System,Age,{column}", *rows]).replace(";", ",")
    frame = br.read_repairs(file(text), **options).to_frame()
    assert frame["event"].tolist() == [1, 0, 1, 0]
    assert frame["preventive"].tolist() == [False, True, False, False]


def test_a_dated_log(file):
    text = (
        "Asset,Install date,Date,Type\nA,2020-01-01,2020-01-06,CM\nA,,2020-01-08,PM\nB,2020-01-11,,"
    )
    data = br.read_repairs(file(text), as_of="2020-01-31")
    assert systems(data) == [[[5], 30], [[], 20]]


@pytest.mark.parametrize(
    "text",
    [
        "system,time,event\n1,50,failure\n1,70,failure\n1,90,end",
        "Engine,time,event\n1,50,failure\n1,60,pm\n1,70,failure\n2,20,pm\n2,30,failure",
        "Pump,Seal serial,Hours\nA,s1,50\nA,s2,70\nB,s3,30\nB,s4,90",
        "Anlage,time,event\nA,70,1\nB,9,0\nA,50,1\nA,90,0\nC,5,1\nC,7,0",
        "Asset,Installed,Failure date\nA,2020-01-01,2020-02-01\nA,2020-01-01,2020-03-01",
    ],
)
def test_a_repair_history_is_not_taken_for_lifetimes(file, text):
    with pytest.warns(br.DataWarning) as caught:
        br.read_life(file(text))
    assert any("looks like a repair history" in str(doubt.message) for doubt in caught)
