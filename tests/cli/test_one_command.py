"""Ordinary files reach a sound report in one command. The dated ones are simulated."""

import html
import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesrel as br

START, END = pd.Timestamp("2022-01-01"), pd.Timestamp("2024-06-30")
BOLTZMANN = 8.617333262e-5  # eV per kelvin


def answered(run, *words):
    """The first screen's answers by name, and the whole JSON."""
    code, out, err = run("fit", *words, "--no-posterior", "--json", "--report", "out.html")
    assert code == 0, err
    found, page = json.loads(out), Path("out.html").read_text()
    answers = {answer["name"]: answer for answer in found["answers"]}
    assert "Not drawn" not in page and all(name in page for name in answers)
    return answers, found


def test_a_two_stress_test(run):
    data = br.datasets.load("glass_capacitors")
    rows, celsius, volts = data.to_frame(), data.covariates["celsius"], data.covariates["volts"]
    status = np.where(rows["event"], "Failed", "Running")
    columns = {"Hours": rows["time"], "Status": status, "Temp (°C)": celsius, "Volts": volts}
    pd.DataFrame(columns).loc[rows.index.repeat(rows["count"])].to_excel("t.xlsx", index=False)
    formula = ("--formula", "arrhenius(temp, 'C') + log(volts)")
    answers, found = answered(run, "t.xlsx", *formula, "--use", "temp=150", "volts=150")

    def loss(x):
        heat = (1 / (celsius + 273.15) - 1 / 423.15) / BOLTZMANN
        life = stats.weibull_min(x[1], scale=np.exp(x[0] + x[2] * heat) * (volts / 150) ** x[3])
        terms = np.where(rows["event"], life.logpdf(rows["time"]), life.logsf(rows["time"]))
        return -terms @ rows["count"]

    best = optimize.minimize(loss, [8, 2.5, 0.5, -1.5]).x
    b10 = stats.weibull_min(best[1], scale=math.exp(best[0])).ppf(0.1)
    assert answers["B10 life"]["estimate"] == pytest.approx(b10, rel=1e-3)
    assert answers["B10 life"]["unit"] == "hours" and "extrapolation" in answers["B10 life"]["note"]
    assert found["doubts"] == []

    names = [
        x["name"]
        for x in json.loads(run("fit", "t.xlsx", *formula, "--no-posterior", "--json")[1])[
            "answers"
        ]
    ]
    assert len(names) == 8 and names[0] == "B10 life, at Temp (°C) = 170, Volts = 200"


def test_a_dated_warranty_sheet(run):
    rng = np.random.default_rng(1)
    sold = START + pd.to_timedelta(rng.integers(0, 700, 300), "D")
    back = sold + pd.to_timedelta(np.ceil(3000 * rng.weibull(1.6, 300)), "D")
    pd.DataFrame({"Date sold": sold, "Date returned": back.where(back <= END)}).to_excel(
        "w.xlsx", index=False
    )
    asked = ("--forecast", 365, "--replace", 1, 20)
    answers, found = answered(run, "w.xlsx", "--as-of", END.date(), *asked)

    ages, running = (back.where(back <= END, END) - sold).days.to_numpy(), back > END
    lives = stats.CensoredData(ages[~running], right=ages[running])
    life = stats.weibull_min(*stats.weibull_min.fit(lives, 1.5, floc=0, scale=3000))
    expected = np.sum(1 - life.sf(ages[running] + 365) / life.sf(ages[running]))
    forecast, reliability, _ = answers.values()
    assert forecast["name"].startswith("Failures in the next 365 days")
    assert forecast["estimate"] == pytest.approx(expected, rel=0.01)
    assert reliability["name"] == "Reliability at 900 days"
    assert reliability["estimate"] == pytest.approx(life.sf(900), rel=1e-4)
    assert found["replacement"]["verdict"] in html.unescape(Path("out.html").read_text())


def test_a_maintenance_log(run):
    rng, rows = np.random.default_rng(1), []
    for asset in ("P-1", "P-2", "P-3", "P-4"):
        days = np.unique(np.ceil(200 * rng.exponential(size=40).cumsum() ** 0.5))
        rows += [
            (asset, START, START + pd.Timedelta(days=x), "Breakdown") for x in days[days < 900]
        ]
    log = pd.DataFrame(rows, columns=["Asset", "Installed", "Date", "Work type"])
    log.sort_values("Date").to_csv("log.csv", index=False)
    answers, found = answered(run, "log.csv", "--model", "renewal", "--as-of", END.date())

    assert list(answers) == ["Present MTBF", "Failures in the next 90 days, in all 4 systems"]
    age = (END - START).days
    truths = (200**2 / (2 * age), 4 * ((age + 90) ** 2 - age**2) / 200**2)
    for answer, truth in zip(answers.values(), truths):
        assert answer["lower"] < truth < answer["upper"]
    assert found["n_failures"] == len(log)
    assert "--model renewal" in run("check", "log.csv")[1].replace("\n    ", " ")
