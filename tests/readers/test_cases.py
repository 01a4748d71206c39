import re
import tomllib
from pathlib import Path

import pytest

import bayesrel as br
from tests.readers.outcomes import attempt, lives, systems

CASES = tomllib.loads(Path(__file__).with_name("cases.toml").read_text("utf-8"))["case"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_layouts_that_people_keep(file, case):
    read = br.read_repairs if "systems" in case else br.read_life
    data, messages = attempt(read, file(case["text"]), **case.get("options", {}))
    if messages:
        assert case["must"] != "read", messages
        assert any(re.search(rf"\b{re.escape(case['names'])}\b", text) for text in messages)
        return
    assert case["must"] != "ask"
    if "systems" in case:
        assert systems(data) == case["systems"]
    else:
        assert lives(data) == lives(case["life"])
