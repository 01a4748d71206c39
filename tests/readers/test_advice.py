"""Each doubt and refusal offers options, and the right one gives the right reading in silence."""

# ruff: noqa: E501

import shlex

import numpy as np
import pytest

import bayesrel as br
from bayesrel.cli import main
from tests.readers.outcomes import advice, attempt, lives, systems

ALIVE = np.inf


def units(failed=(), survived=(), between=()):
    """A number is one unit's time, and a pair is a time and a count."""
    failures, survivors = (
        [x if isinstance(x, tuple) else (x, 1) for x in times] for times in (failed, survived)
    )
    return lives(
        [*((t, t, n) for t, n in failures), *((t, ALIVE, n) for t, n in survivors), *between]
    )


TWO_AND_ONE, THREE = units([50, 70], [90]), units([50, 70, 90])
FLEET = [[[5, 9], 9], [[4, 12], 12]]
# A file with / between its lines, what its message says, the advice that fits, and the truth.
LIFETIMES = [
    ("time,Zustand/50,kaputt/70,kaputt/90,heil", "could mark survivors", {"event": "Zustand", "failed": "kaputt"}, TWO_AND_ONE),
    ("time,Colour/50,red/70,red/90,blue", "could mark survivors", {"ignore": "Colour"}, THREE),
    ("time,x/50,1/70,1/90,0", "looks like a status", {"event": "x", "failed": "1"}, TWO_AND_ONE),
    ("time,Remark/50,/70,/90,still running", "could mark survivors", {"event": "Remark", "failed": ""}, TWO_AND_ONE),
    ("time,status/50,/70,/90,S", "is missing", {"failed": ""}, TWO_AND_ONE),
    ("time,status/50,X/70,X/90,", "is missing", {"failed": "X"}, TWO_AND_ONE),
    ("time,status/50,/70,/90,", "missing in every row", {"event": None}, THREE),
    ("time,status/50,leak/70,crack/90,running", "not a usual status", {"failed": ["leak", "crack"]}, TWO_AND_ONE),
    ("time,status/50,leak/70,crack/90,running", "failure modes", {"mode": "status"}, TWO_AND_ONE),
    ("time,status/50,new/70,used/90,new", "not 1/0", {"ignore": "status"}, THREE),
    ("time,event,censored/50,1,1/70,1,0/90,0,0", "disagree", {"event": "event"}, TWO_AND_ONE),
    ("time,event,Verdict/50,1,F/70,0,F/90,0,S", "also reads as a status", {"event": "Verdict"}, TWO_AND_ONE),
    ("time,status/50,0/70,0/90,1/90,1/90,1", "other way round", {"failed": "0"}, units([50, 70], [(90, 3)])),
    ("time,status,Menge/50,F,1/70,F,2/90,S,16", "whole numbers", {"count": "Menge"}, units([50, (70, 2)], [(90, 16)])),
    ("N,time/1,50/2,70/3,90", "runs 1, 2, 3", {"ignore": "N"}, THREE),
    ("Serial,time,Freq/a1,50,20/a2,70,20/a3,90,30", "a name of its own", {"count": None}, THREE),
    ("time,Failure mode/50,seal/70,gear/90,", "read as a survivor", {"mode": "Failure mode"}, TWO_AND_ONE),
    ("time,Failure mode/50,seal/70,gear/90,", "unknown mode", {"event": None}, THREE),
    ("time,Cause/50,Riss/70,Leck/90,Riss", "as its mode", {"mode": "Cause"}, THREE),
    ("time,Rest/50,90/70,", "times of survivors", {"suspension_times": "Rest"}, TWO_AND_ONE),
    ("Kaputt,Suspension times/50,90/70,", "no header names the failures", {"time": "Kaputt", "suspension_times": "Suspension times"}, TWO_AND_ONE),
    ("Start,End/10,50/20,70", "failing between", {"entry": "Start", "time": "End"}, units([50, 70])),
    ("Start,End/10,50/20,70", "failing between", {"lower": "Start", "upper": "End"}, units(between=[(10, 50, 1), (20, 70, 1)])),
    ("Start,End,status/10,50,F/20,70,F/30,90,S", "does not agree with upper", {"entry": "Start", "time": "End"}, TWO_AND_ONE),
    ("time,status,Grenze/50,F,60.5/70,F,99.5/90,F,99.5", "could bound", {"limit": "Grenze"}, THREE),
    ("Time,Cycles/1.5,50/2.5,70/3.5,90", "could be the time too", {"time": "Cycles"}, THREE),
    ("time/10:30/11:45", "times of day", {"time": "time"}, units([10.5, 11.75])),
    ("Strength (MPa)/50/70/90", "not one of time", {"time": "Strength (MPa)"}, THREE),
    ("tbf/50/70/90", "holds gaps", {"time": "tbf"}, THREE),
    ("time,failures,Weg/50,5,0/70,4,6", "no survivors", {"suspensions": "Weg"}, units([(50, 5), (70, 4)], [(70, 6)])),
    ("time,failures,suspensions,at risk/50,5,0,20/70,4,6,10", "does not fall", {"ignore": "at risk"}, units([(50, 5), (70, 4)], [(70, 6)])),
    ("time,status,removed/50,F,1/70,F,0/90,S,2", "progressive", {"removed": None}, TWO_AND_ONE),
    ("id,time/a,50/b,70/c,90/Total,210", "marks a summary", {"ignore": "row 5"}, THREE),
    ("time/50/70/90/210", "is the sum", {"ignore": "row 5"}, THREE),
    ("time/50/70/90/210", "is the sum", {"ignore": "210"}, units([50, 70, 90, 210])),
    ("time,status/50,F/70,F//time,status/90,S", "second table", {"ignore": "row 5"}, TWO_AND_ONE),
    ("time,status/50,F/70,F//time,status/90,S", "second table", {"ignore": "rows 5-6"}, units([50, 70])),
    ("Tested 20 units/time/50/70/90", "may speak of survivors", {"event": None}, THREE),
    ("time;event/50;1/70;1/1.250;0", "thousands", {"decimal": ","}, units([50, 70], [1250])),
    ("time,status,Lot/50,F,A-1/70,F,a1/90,S,A-1", "spell it one way", {"ignore": "a1"}, TWO_AND_ONE),
    ("Installed,Failure date/01.02.2020,03.02.2020", "day or the month", {"dayfirst": True}, units([2])),
    ("Installed,Failure date/2020-01-01,2020-01-11/2020-01-06,", "still in service", {"as_of": "2020-01-11"}, units([10], [5])),
    ("Installed,Repair date/2020-01-01,2020-01-11", "read as a failure", {"date": "Repair date"}, units([10])),
    ("Ein,Aus/2020-01-01,2020-01-11", "do not say of what", {"installed": "Ein", "date": "Aus"}, units([10])),
    ("Pump,time/A,50/A,70/B,30/B,90", "repair history", {"ignore": "Pump"}, units([50, 70, 30, 90])),
    ("time,/50,/70,/90,*", "has a * in some rows", {"ignore": 2}, THREE),
    ("time,Cause/50,Wear/70,Leak/90,Sold/95,Preventive swap", "'Sold'", {"mode": "Cause"}, units([50, 70, 90], [95])),
    ("Life,Unit,Status/50,h,F/70,days,F/90,h,S", "read in one unit", {"ignore": "Unit"}, TWO_AND_ONE),
    ("time,status,Valid/50,F,Y/70,F,N/90,S,Y", "some to leave out", {"ignore": "Valid"}, TWO_AND_ONE),
    ("Serial,time,status/A1,50,S/A1,70,S/B2,90,F", "row 3 repeats 'A1'", {"ignore": "Serial"}, units([90], [50, 70])),
    ("ID,time,status/a1,50,F/a2,70,F/a3,90,S/a3,90,S", "row 5 repeats 'a3'", {"ignore": "ID"}, units([50, 70], [(90, 2)])),
    ("Hours at failure,Current hours/50,/70,/,90", "still working at", {"time": "Hours at failure", "end": "Current hours"}, TWO_AND_ONE),
    ("Duration (h),Status,Bis/50,F,90/70,F,90/,S,90", "still working at", {"time": "Duration (h)", "end": "Bis"}, TWO_AND_ONE),
    ("Test duration (h),Failed at (h)/90,50/90,70/90,", "still working at", {"time": "Failed at (h)", "end": "Test duration (h)"}, TWO_AND_ONE),
    ("Hours at fitting,Hours at removal/10,50/30,70/5,90", "a meter's readings", {"entry": "Hours at fitting", "time": "Hours at removal"}, THREE),
    ("Hours when first seen,Hours,status/10,50,F/30,70,F/5,90,S", "watched from", {"entry": "Hours when first seen", "time": "Hours"}, TWO_AND_ONE),
    ("Cumulative time/50/70/90", "repair history", {"time": "Cumulative time"}, THREE),
]  # fmt: skip
REPAIRS = [
    ("Anlage,age/A,5/A,9/B,4/B,12", "could name several", {"system": "Anlage"}, FLEET),
    ("Anlage,age,status/A,5,F/A,9,S/B,4,F/B,12,S", "names several systems", {"system": "Anlage"}, [[[5], 9], [[4], 12]]),
    ("system,hours/A,5/A,4/B,4/B,8", "not in order", {"gap": "hours"}, FLEET),
    ("id,gap/1,5/2,4", "may number the rows", {"system": None}, FLEET[:1]),
    ("age,event,Work/5,1,Leak/7,1,PM/9,1,Crack", "marks preventive work", {"preventive": "PM"}, FLEET[:1]),
    ("age,Description/5,seal failed/7,annual service/9,new belt", "preventive work", {"preventive": "annual service"}, FLEET[:1]),
    ("5/9", "ages or gaps", {"time": 1}, FLEET[:1]),
    ("age,Anzahl/5,1/9,2/12,1", "whole numbers", {"count": "Anzahl"}, [[[5, 9, 9, 12], 12]]),
    ("Asset,Installed,Date/A,2020-01-01,2020-01-06/A,2020-01-01,2020-01-10", "until its last row", {"as_of": "2020-01-10"}, FLEET[:1]),
]  # fmt: skip
CASES = [(br.read_life, *case) for case in LIFETIMES] + [(br.read_repairs, *x) for x in REPAIRS]


@pytest.mark.parametrize(("read", "text", "says", "options", "truth"), CASES)
def test_advice_followed_to_the_letter(file, capsys, read, text, says, options, truth):
    path = file(text.replace("/", "\n"))
    messages = [message for message in attempt(read, path)[1] if says in message]
    assert messages, attempt(read, path)
    offers = advice(messages[0])
    flags = [flags for offer, flags in offers if offer == options]
    assert flags, messages
    data, left = attempt(read, path, **options)
    assert not left
    assert (lives(data) if read is br.read_life else systems(data)) == truth
    model = ["--model", "renewal"] * (read is br.read_repairs)
    assert main(["check", str(path), *model, *shlex.split(flags[0])]) == 0
    assert capsys.readouterr().out.endswith("Doubts\n  None.\n")


@pytest.mark.parametrize(
    ("read", "text", "says"),
    [
        (br.read_life, "time/50/70/90*", "write 90+."),
        (br.read_life, "time/50/(70)/90", "write 70+."),
        (br.read_life, "Hours,50,70,90,95/Status,F,F,S,S", "turn the table"),
        (br.read_life, "Design A,Design B/50,55/70,65/90,99", "put all the times in one"),
        (br.read_life, "time,Kumuliert/50,2/70,7/90,10", "own number in its place. If it is no"),
        (br.read_repairs, "Site,Machine,age/N,P,5/N,P,9/S,P,4/S,P,12", "share a name"),
    ],
)
def test_advice_that_needs_the_file_changed(file, read, text, says):
    assert says in " ".join(attempt(read, file(text.replace("/", "\n")))[1])


def test_a_failure_does_not_take_its_time_from_the_end(file):
    with pytest.raises(br.DataError, match="Row 3: the unit failed, but its time is missing"):
        br.read_life(file("time,status,Bis\n50,F,90\n,F,90"), end="Bis")


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("Engine,Hours/V6,90/V8,70/V6,50/V8,30", units([30, 50, 70, 90])),
        ("Engine,Hours,Status/V6,30,F/V6,50,F/V8,70,F/V8,90,S/V6,90,S", units([30, 50, 70], [90, 90])),
        ("time,status,Grade/50,F,S/70,F,H/90,S,H", TWO_AND_ONE),
        ("Engine,Life (h),Status/V6,30,F/V6,50,F/V6,90,S/V8,70,F/V8,90,S", units([30, 50, 70], [90, 90])),
        ("Serial,Engine,Hours,Status/a1,V6,30,F/a2,V6,50,F/a3,V8,70,F/a4,V8,90,S", units([30, 50, 70], [90])),
        ("Serial,Position,time,status/a1,front,50,F/a1,rear,90,S/a2,front,90,S/a1,top,90,S", units([50], [(90, 3)])),
        ("Serial,time,status/unknown,90,S/unknown,90,S/a2,50,F", units([50], [(90, 2)])),
        ("time,status,Downtime,Unit/50,F,2,h/70,F,3,days/90,S,1,h", TWO_AND_ONE),
        ("time,n.risk,n.event,n.censor/5,6,2,1/8,3,1,2", units([(5, 2), 8], [5, (8, 2)])),
    ],
)  # fmt: skip
def test_lifetimes_that_need_no_advice(file, text, truth):
    data, messages = attempt(br.read_life, file(text.replace("/", "\n")))
    assert not messages
    assert lives(data) == truth


def test_failures_may_be_numbered_within_each_system(file):
    text = "Machine,Nth,age\nA,1,5\nA,2,9\nA,3,11\nB,1,4\nB,2,12"
    data, messages = attempt(br.read_repairs, file(text))
    assert not messages
    assert systems(data) == [[[5, 9, 11], 11], [[4, 12], 12]]
