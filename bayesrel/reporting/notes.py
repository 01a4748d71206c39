"""Tells each sentence of the intervals' notes once, beside all that it is about."""

from collections import Counter
from collections.abc import Sequence

from bayesrel.errors import listed
from bayesrel.reporting.answers import Answer


def sentences(note: str) -> list[str]:
    return [part.rstrip(".") + "." for part in note.split(". ") if part]


def common(answers: Sequence[Answer]) -> list[str]:
    """The sentences that each of several answers has."""
    if len(answers) < 2:
        return []
    first, *others = (sentences(answer.note) for answer in answers)
    return [x for x in first if all(x in other for other in others)]


def without(answer: Answer, told: Sequence[str]) -> str:
    return " ".join(x for x in sentences(answer.note) if x not in told)


class Notes:
    """`compared` holds, for each quantity, its answer by each method.

    Attributes:
        on_methods: By method, what holds for nearly every quantity.
        on_several: What holds for several quantities by every method, with their names.
    """

    def __init__(self, compared: Sequence[Sequence[Answer]]) -> None:
        self._common = {answers[0].name.text: common(answers) for answers in compared}
        counts: dict[str, Counter[str]] = {}
        for answer in (answer for answers in compared for answer in answers):
            rest = without(answer, self._common[answer.name.text])
            counts.setdefault(answer.method, Counter()).update(sentences(rest))
        least = max(2, len(compared) - 1)
        self.on_methods = {
            method: [x for x, count in told.items() if count >= least]
            for method, told in counts.items()
        }
        self._names: dict[str, list[str]] = {}
        for name, told in self._common.items():
            if told:
                self._names.setdefault(" ".join(told), []).append(name)
        self.on_several = [
            f"{listed(names)}: {text}" for text, names in self._names.items() if len(names) > 1
        ]

    def on_quantity(self, answer: Answer) -> str:
        """What holds for this quantity alone, by every method."""
        text = " ".join(self._common[answer.name.text])
        return text if len(self._names.get(text, ())) == 1 else ""

    def own(self, answer: Answer) -> str:
        return without(answer, self._common[answer.name.text] + self.on_methods[answer.method])
