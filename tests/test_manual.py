import re
import runpy

import pytest

from tests import manual
from tests.reference import page as validation

NUMBER = re.compile(r"-?\d+\.?\d*(?:e[+-]\d+)?")
WITH_CODE = [page for page in manual.PAGES if "```python" in page.read_text("utf-8")]


@pytest.mark.parametrize("page", WITH_CODE, ids=lambda page: page.stem)
def test_the_code_gives_the_output_shown(page, tmp_path):
    shown, found = page.read_text("utf-8"), manual.run(page, tmp_path)
    assert NUMBER.sub("#", found).split() == NUMBER.sub("#", shown).split()
    # Draws differ between processors, so these are as close as Monte Carlo error allows.
    numbers = [[float(x) for x in NUMBER.findall(text)] for text in (found, shown)]
    assert numbers[0] == pytest.approx(numbers[1], rel=0.25, abs=0.05)
    for picture in re.findall(r'savefig\("(.+?)"', shown):
        assert (tmp_path / picture).exists() and f"images/{picture}" in shown


def test_the_validation_page_has_every_reference():
    text = validation.PAGE.read_text("utf-8")
    for paper in validation.PAPERS:
        assert paper.DIFFERENCES.strip() in text
        for check in paper.CHECKS:
            assert "| " + " | ".join(validation.given(check).values()) in text


@pytest.mark.parametrize(
    "path", sorted((manual.ROOT / "examples").glob("*.py")), ids=lambda path: path.stem
)
@pytest.mark.filterwarnings("ignore:Numba will use object mode")
def test_examples(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = runpy.run_path(str(path))["table"]
    manual.plt.close("all")
    assert (tmp_path / f"{path.stem}.png").stat().st_size > 10_000 and len(table) > 1
    if "published" in table:
        assert list(table["ours"]) == pytest.approx(list(table["published"]), rel=2e-3)
