import json
from pathlib import Path

import pytest

import bayesrel as br
from bayesrel.cli import asking

INLINE = """
[data]
time = [410, 760, 980, 120, 190, 300]
covariates = { failed_part = ["A", "A", "A", "B", "B", "B"] }
[model]
family = "exponential"
formula = "failed_part"
[posterior]
enabled = false
[intervals]
quantities = "MTTF(failed_part=B)"
methods = "wald"
"""


@pytest.mark.parametrize(
    ("text", "at"),
    [
        ("B10(volts=200, supplier=B)", {"volts": 200, "supplier": "B"}),
        ("Quantile(0.1, at={'Load (kN)': 2, 'lot': None})", {"Load (kN)": 2, "lot": None}),
        ("B10(lot=007, 'Load (kN)'=2)", {"lot": "007", "Load (kN)": 2}),
    ],
)
def test_covariates_in_a_question(text, at):
    assert asking.quantity(text) == br.Quantile(0.1, at=at)


def test_a_question_is_never_run(tmp_path):
    with pytest.raises(ValueError, match="Cannot read the quantity"):
        asking.quantity(f"B10(at={{'x': open({str(tmp_path / 'ran')!r}, 'w')}})")
    assert not (tmp_path / "ran").exists()


def test_covariates_given_as_lists(run):
    Path("job.toml").write_text(INLINE)
    code, out, _ = run("run", "job.toml", "--json")
    assert code == 0
    assert json.loads(out)["intervals"][0]["estimate"] == pytest.approx(610 / 3)


def test_a_formula_in_a_model_file_is_never_run(run):
    code = "__import__('os').mkdir('ran')"
    Path("job.toml").write_text(INLINE.replace('formula = "failed_part"', f'formula = "{code}"'))
    assert run("run", "job.toml")[0] == 2 and not Path("ran").exists()
