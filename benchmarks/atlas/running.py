"""Runs replicates, and keeps each as a line of JSON so that a run can be resumed."""

import json
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bayesrel as br
from benchmarks.atlas.cells import Cell, Question, stream

METHODS = ("posterior", "profile_t")
SAMPLER = {"draws": 1000, "tune": 200, "chains": 1, "target_accept": 0.9}
# A chain this short often earns a note that the default ones would not, so it does not count.
_SHORT_CHAINS = "The sampler reported problems; see diagnose()."


def _outcome(question: Question, result: Any) -> tuple[bool, bool]:
    """Whether the interval holds the truth, and whether it carries a note."""
    if result is None:
        return False, True
    lower, upper, note = question.answer(result)
    return bool(lower <= question.truth <= upper), bool(note.replace(_SHORT_CHAINS, "").strip())


def replicate(cell: Cell, number: int, method: str) -> dict[str, Any]:
    """It depends on the cell's name and the number alone. A refusal is a miss with a note."""
    rng, started = stream(cell.name, number), time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model, questions = cell.draw(rng)
        seed = int(rng.integers(2**32))
        try:
            sampled = method == "posterior"
            result = model.sample(seed=seed, **SAMPLER) if sampled else model.fit(seed=seed)
        except br.DataError:
            result = None
        answers = [[q.topic, q.extrapolated, *_outcome(q, result)] for q in questions]
    return {
        "cell": cell.name,
        "number": number,
        "method": method,
        "answers": answers,
        "seconds": round(time.process_time() - started, 3),
    }


def finished(path: Path) -> list[dict[str, Any]]:
    """A line that a kill cut short is left out, and so is run again."""
    lines = path.read_text("utf-8").splitlines() if path.exists() else []
    return [json.loads(line) for line in lines if line.endswith("}")]


def _in_rounds(cells: list[Cell], share: float) -> Iterator[tuple[Cell, int]]:
    """Every cell advances together, so that a run stopped early is still a whole atlas."""
    work = [
        (number / cell.replicates, position, number)
        for position, cell in enumerate(cells)
        for number in range(max(1, round(share * cell.replicates)))
    ]
    return ((cells[position], number) for _, position, number in sorted(work))


def run(cells: list[Cell], methods: list[str], share: float, path: Path) -> None:
    done = {(line["cell"], line["number"], line["method"]) for line in finished(path)}
    with path.open("a", encoding="utf-8") as file:
        for cell, number in _in_rounds(cells, share):
            for method in methods:
                if (cell.name, number, method) not in done:
                    try:
                        line = replicate(cell, number, method)
                    except Exception as error:
                        error.add_note(f"In {cell.name}, replicate {number}, by {method}.")
                        raise
                    file.write(f"\n{json.dumps(line)}")
                    file.flush()
