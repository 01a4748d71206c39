"""The library's advice names Python calls. The command says it in its own terms."""

import re
from dataclasses import dataclass

_SAMPLE = re.compile(r"(?:the posterior, )?model\.sample\(\)")
_FORMULA = re.compile(r"\bformula=(?=['\"])")


@dataclass(frozen=True)
class Rewording:
    """
    Attributes:
        sampled: Whether the job makes a posterior.
        from_file: Whether a model file gives the job; it writes a formula as Python does.
    """

    sampled: bool
    from_file: bool

    def __call__(self, text: str) -> str:
        def posterior(found: re.Match[str]) -> str:
            opens = text[: found.start()].endswith(". ")
            return f"{'The' if opens else 'the'} posterior{self._remedy}"

        text = _SAMPLE.sub(posterior, text)
        return text if self.from_file else _FORMULA.sub("--formula ", text)

    @property
    def _remedy(self) -> str:
        if self.sampled:
            return ""
        return " (which this job turns off)" if self.from_file else " (leave out --no-posterior)"
