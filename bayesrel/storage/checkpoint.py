"""A study's finished replicates on disk: a header line, then one line of JSON each."""

import json
import os
from pathlib import Path
from typing import Any

from bayesrel.errors import DataError

FORMAT = 1


class Checkpoint:
    """Lines are only appended, so a kill can spoil no more than the last one."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        self.header: dict[str, Any] = {}
        self.done: dict[int, Any] = {}
        lines = self.path.read_bytes().splitlines() if self.path.exists() else []
        if not lines:
            return
        header = _parsed(lines[0])
        if not isinstance(header, dict) or "bayesrel_checkpoint" not in header:
            raise DataError(f"{self.path} is not a study's checkpoint; choose another file.")
        if header["bayesrel_checkpoint"] > FORMAT:
            raise DataError(f"{self.path} comes from a newer bayesrel; upgrade to resume it.")
        self.header = header
        entries: list[Any] = [x for x in map(_parsed, lines[1:]) if isinstance(x, list)]
        self.done = dict(entries)

    def begin(self, study: dict[str, Any]) -> None:
        """Start the file, or check that it holds this study."""
        header = json.loads(json.dumps({"bayesrel_checkpoint": FORMAT, **study}))
        if not self.header:
            self._append(json.dumps(header))
        elif other := [key for key, value in header.items() if self.header.get(key) != value]:
            raise DataError(
                f"{self.path} holds a study with different {', '.join(other)}. Use the same "
                "arguments to resume it, or choose another file."
            )

    def add(self, replicates: dict[int, Any]) -> None:
        self._append("".join(f"\n{json.dumps(entry)}" for entry in replicates.items()))

    def _append(self, text: str) -> None:
        with self.path.open("a", encoding="utf-8") as file:
            file.write(text)


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line)
    except ValueError:
        return None
