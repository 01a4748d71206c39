import numpy as np
import pytest

import bayesrel as br
from bayesrel.families import FAMILIES
from benchmarks.atlas import running, tables, truths
from benchmarks.atlas.cells import every_cell, stream


@pytest.fixture(scope="module")
def cells():
    return every_cell()


@pytest.mark.parametrize("family", [*truths.SIMPLE, *truths.FLEXIBLE])
def test_the_true_distributions_are_the_families(family):
    truth = truths.random_truth(np.random.default_rng(1), family)
    location = FAMILIES[family].names[0]
    params = {location: 0.0 if location == "mu" else 1.0} | truth.shapes
    given = br.LifetimeModel(br.LifeData([0.1, 0.2]), family).at(params)
    for share in (1e-5, 0.1, 0.9):
        assert truth.quantile(share) == pytest.approx(given.estimate(br.Quantile(share)), rel=1e-5)


def test_cells_have_the_failures_that_they_state(cells):
    chosen = [cell for cell in cells if cell.name.startswith(("lifetimes", "stress", "repairs"))]
    assert len(chosen) >= 200
    gaps = [
        (cell.draw(stream(cell.name, 0))[0].data.n_failures - cell.failures) / cell.failures**0.5
        for cell in chosen
    ]
    assert abs(np.mean(gaps)) < 0.25 and np.std(gaps) < 1.2


def test_a_run_resumes_and_counts_silent_misses(cells, tmp_path):
    chosen = [cell for cell in cells if (cell.family, cell.scheme) == ("weibull", "type II")][:1]
    path = tmp_path / "atlas.jsonl"
    running.run(chosen, ["profile_t"], 3 / chosen[0].replicates, path)
    whole = [line["answers"] for line in running.finished(path)]
    path.write_text(path.read_text()[:-9])
    running.run(chosen, ["profile_t"], 3 / chosen[0].replicates, path)
    lines = running.finished(path)
    assert [line["answers"] for line in lines] == whole and len(whole) == 3
    for line, outcome in zip(lines, ([True, False], [False, True], [False, False])):
        line["answers"] = [["shape", False, *outcome]]
    row = tables.summary(tables.frame(chosen, lines))[0]
    assert row["coverage"] == row["silent misses"] == "33.3 ± 27.2"
