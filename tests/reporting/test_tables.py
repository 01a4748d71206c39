"""The tables of forecasts and plans, as people read them. The data are made up."""

import math

import bayesrel as br
from bayesrel.reporting.tables import readable
from bayesrel.results.figures import percent_span
from bayesrel.results.forecast import Forecast


def rows(source, table):
    shown = readable(source, table)
    return [list(shown.columns), *shown.to_numpy().tolist()]


def test_a_replacement_has_units_and_names_running_to_failure():
    data = br.LifeData([410, 760, 980])
    data.unit = "hours"
    given = br.LifetimeModel(data, "weibull").at({"scale": 1000, "beta": 2})
    plan = br.plan_replacement(given, planned_cost=1, failure_cost=20)
    head, *body = rows(plan, plan.table)
    assert head == ["planned age (hours)", "cost per hour", "90% interval", "saving"]
    assert [row[0] for row in body if "best" in row[0]] == [f"{plan.age:.0f} (best)"]
    unplanned = f"{20 / (1000 * math.gamma(1.5)):.3g}"
    assert body[-1] == ["run to failure", unplanned, unplanned, "none"]


def test_a_forecast_keeps_whole_counts_and_words_the_endless():
    counts = {"expected": [12345.4, math.inf], "median": [12345, 3e4], "lower": [12001, 2e4]}
    counts["upper"] = [12702, math.inf]
    by_mode = {f"Wear:{name}": values for name, values in counts.items()}
    table = Forecast({"time": [250.0, 500.0], "level": 0.8} | counts | by_mode)
    table.attrs = {"time": "age", "unit": ""}
    assert rows(table, table) == [
        ["age", "expected failures", "median", "80% prediction interval", "by Wear"],
        ["250", "12,345", "12,345", "12,001 to 12,702", "12,345 (12,001 to 12,702)"],
        ["500", "without limit", "30,000", "20,000 or more", "without limit (20,000 or more)"],
    ]


def test_a_demonstration_gives_its_confidence_in_per_cent():
    plan = br.plan_demonstration(0.9)
    assert rows(plan, plan.table)[1] == ["0", "22", f"{100 * (1 - 0.9**22):.1f}%"]


def test_an_interval_does_not_repeat_its_one_end():
    assert percent_span(0.995, 0.9999) == "with both ends over 99%"
    assert percent_span(0.5, 0.9999) == "50% to over 99%"
