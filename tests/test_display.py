from pathlib import Path
from xml.etree import ElementTree

import bayesrel as br

MARKUP = "<b onclick='x'>&"


def shown(item):
    """The rows of its table, and all its text. Parsing fails if users' text became markup."""
    page = ElementTree.fromstring(item._repr_html_())
    rows = [[cell.text or "" for cell in row] for row in page.iter("tr")]
    return rows, "".join(page.itertext())


def test_data_show_their_rows_covariates_and_doubts():
    data = br.LifeData([1234567.5, 20], [1, 0], covariates={MARKUP: [MARKUP, "B"]})
    data.warnings = (MARKUP,)
    rows, text = shown(data)
    assert rows[:2] == [
        ["", "time", "event", "count", MARKUP],
        ["0", "1,234,567.5", "1", "1", MARKUP],
    ]
    assert f"Warning: {MARKUP}" in text
    assert len(shown(br.LifeData(range(1, 1000)))[0]) < 30
    assert "34 failures" in shown(br.datasets.load("bus_powertrain"))[1]


def test_a_model_shows_its_priors_and_a_fit_its_estimates(bus):
    assert shown(bus.model)[0][-1] == ["r", "r ~ Uniform(lower=0, upper=1)"]
    rows, _ = shown(bus)
    assert rows[1][:2] == ["scale", "4.3548"] and rows[-1] == ["r", "1", "", "on its bound"]


def test_a_posterior_shows_its_warnings():
    posterior = br.load(Path(__file__).parent / "files" / "format1" / "stress_posterior.nc")
    rows, text = shown(posterior)
    assert "r_hat" in rows[0] and "too few effective draws" in text
