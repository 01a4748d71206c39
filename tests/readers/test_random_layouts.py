"""Known data in random layouts, under headers and words that the reader has never seen."""

import csv
import datetime
import io

import numpy as np
import pytest

import bayesrel as br
from tests.readers.outcomes import advice, attempt, lives, systems

USUAL = {
    "time": ["Time (h)", "Hours", "Age", "Cycles to failure", "Operating hours", "km"],
    "status": ["Status", "Event", "Result", "Type", "Censoring Indicator"],
    "count": ["Qty", "Count", "N", "No. of units"],
    "lower": ["Lower", "Start", "From"],
    "upper": ["Upper", "End", "To"],
    "system": ["Asset", "Equipment ID", "Pump", "Unit"],
    "installed": ["Install date", "In service", "Commissioned"],
    "date": ["Failure date", "Failed on", "Date failed"],
    "failures": ["Failures", "Number failed"],
    "suspensions": ["Suspensions", "No. censored"],
    "failure times": ["Failure times", "Failures (h)"],
    "suspension times": ["Suspension times", "Runouts (h)"],
}
OPTIONS = {"status": "event", "failure times": "time", "suspension times": "suspension_times"}
STATUSES = [("F", "S"), ("Failed", "Censored"), ("Fail", "Pass"), ("Failure", "Right")]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%d-%b-%y"]
AS_OF = datetime.date(2024, 1, 1)


class Author:
    """Keeps a table in a style of its own, and knows what it meant."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.strangeness = self.pick([0, 0.3, 0.7])
        self.delimiter = self.pick(",;\t")
        self.mark = "." if self.delimiter == "," else self.pick(".,")
        self.columns, self.options, self.knows = {}, {}, {}

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def chance(self, probability):
        return self.rng.random() < probability

    def word(self):
        syllables = [self.pick("bdgklmvz") + self.pick("aeiou") for _ in range(3)]
        return "".join(syllables).capitalize()

    def add(self, role, values):
        name = self.word() if self.chance(self.strangeness) else self.pick(USUAL[role])
        self.columns[name] = list(values)
        self.knows[OPTIONS.get(role, role)] = name
        return name

    def add_status(self, failed):
        """Ones mean failures only under a usual header, as nothing could show otherwise."""
        name = self.add("status", failed)
        yes, no = self.pick(STATUSES)
        if self.chance(self.strangeness):
            yes, no = self.pick([(self.word(), self.word()), (self.word(), ""), ("", self.word())])
        elif name not in USUAL["status"][:3] and self.chance(0.5):
            yes, no = self.pick([("1", "0"), ("0", "1"), ("2", "1"), ("no", "yes")])
        self.columns[name] = [yes if x else no for x in failed]
        self.knows["failed"] = yes

    def number(self, value):
        return f"{value:g}".replace(".", self.mark)

    def times(self, rows):
        return np.round(self.rng.uniform(50, 9000, rows), self.pick([0, 1, 2]))

    def failed(self, rows):
        return self.rng.permutation([True, True, False, *(self.rng.random(rows - 3) < 0.6)])

    def counts(self, rows):
        if self.chance(0.5):
            return np.ones(rows, int)
        counts = self.rng.permutation([17, *self.rng.integers(1, 4, rows - 1)])
        self.add("count", counts)
        return counts

    def text(self):
        rows = len(next(iter(self.columns.values())))
        if self.chance(0.4):
            self.columns["Serial"] = [f"SN{1000 + 7 * k}" for k in range(rows)]
        if self.chance(0.3):
            self.columns["Notes"] = [self.pick(["", "", "seen by the lab"]) for _ in range(rows)]
        names = self.rng.permutation(list(self.columns))
        lines = [["Trial 4"], []] * self.chance(0.3) + [names]
        for row in zip(*(self.columns[name] for name in names)):
            lines.append([self.number(x) if isinstance(x, float) else x for x in row])
        lines += [[], ["Note: checked in March"]] * self.chance(0.3)
        csv.writer(out := io.StringIO(), delimiter=self.delimiter).writerows(lines)
        return out.getvalue()


def by_row(author, rows):
    times, failed = author.times(rows), author.failed(rows)
    if author.chance(0.2):
        author.add("time", [author.number(t) + "+" * (not x) for t, x in zip(times, failed)])
    else:
        author.add("time", times)
        author.add_status(failed)
    return lives(zip(times, np.where(failed, times, np.inf), author.counts(rows)))


def intervals(author, rows):
    lower, failed = author.times(rows), author.failed(rows)
    upper, blank = np.where(failed, lower + 500, np.inf), author.pick(["", "*", "."])
    author.add("lower", lower)
    author.add("upper", [x if x < np.inf else blank for x in upper])
    return lives(zip(lower, upper, author.counts(rows)))


def side_by_side(author, rows):
    failures, suspensions = author.times(rows), author.times(rows - 2)
    author.add("failure times", failures)
    author.add("suspension times", [*suspensions, "", ""])
    return lives([*((t, t, 1) for t in failures), *((t, np.inf, 1) for t in suspensions)])


def life_table(author, rows):
    times = 100.0 * np.arange(1, rows + 1)
    failures, suspensions = author.rng.integers(0, 9, rows), author.rng.integers(0, 60, rows)
    author.add("time", times)
    author.add("failures", failures)
    author.add("suspensions", suspensions)
    return lives([*zip(times, times, failures), *zip(times, times * np.inf, suspensions)])


def dated(author, rows):
    watched, failed = author.rng.integers(400, 2000, rows), author.failed(rows)
    ages, form = np.where(failed, author.rng.integers(1, 400, rows), watched), author.pick(DATES)

    def dates(before):
        return [(AS_OF - datetime.timedelta(int(days))).strftime(form) for days in before]

    author.add("installed", dates(watched))
    author.add("date", np.where(failed, dates(watched - ages), ""))
    author.options["as_of"], author.knows["dayfirst"] = AS_OF, form.startswith("%d")
    return lives(zip(ages, np.where(failed, ages, np.inf), np.ones(rows)))


def fleet(author, rows):
    names = [f"{author.word()}-{k}" for k in range(author.pick([2, 3]))]
    ages = [np.sort(author.times(rows)) for _ in names]
    has_ends, fills_down = author.chance(0.6), author.chance(0.3)
    author.add("system", [name * (k == 0 or not fills_down) for name in names for k in range(rows)])
    author.add("time", np.concatenate(ages))
    if has_ends:
        author.add_status([k < rows - 1 for _ in names for k in range(rows)])
    return [[own[: rows - has_ends].tolist(), own[-1]] for own in ages]


LAYOUTS = (by_row, by_row, intervals, side_by_side, life_table, dated, fleet)


def answer(author, messages):
    """The advice that fits what the author meant, with the true names and values filled in."""
    offers = [offer for message in messages for offer, _ in advice(message)]
    for offer in offers:
        if offer.keys() <= author.knows.keys():
            yield {option: author.knows[option] for option in offer}
    for offer in offers:
        if list(offer.values()) == [None] and not offer.keys() & author.knows.keys():
            yield offer


@pytest.mark.parametrize("block", range(3))
def test_no_reading_is_wrong_and_silent_and_advice_leads_to_the_truth(file, block):
    unaided = 0
    for seed in range(42 * block, 42 * (block + 1)):
        unaided += trial(file, seed) == 0
    assert 10 < unaided < 35


def trial(file, seed):
    """How many times the author had to follow advice."""
    author, layout = Author(seed), LAYOUTS[seed % len(LAYOUTS)]
    truth = layout(author, author.pick([4, 6, 15]))
    read, found = (br.read_repairs, systems) if layout is fleet else (br.read_life, lives)
    path, options = file(author.text()), author.options
    for steps in range(6):
        data, messages = attempt(read, path, **options)
        if not messages:
            assert found(data) == truth, ("wrong and silent", options, path.read_text())
            return steps
        fresh = [offer for offer in answer(author, messages) if options | offer != options]
        assert fresh, ("no advice fits", options, messages, path.read_text())
        options |= fresh[0]
    pytest.fail(f"The advice does not end: {messages}")
