"""The pieces that a page is made of."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from bayesrel.reporting.rounding import cell

_MOST_ROWS = 500


@dataclass(frozen=True)
class Drawing:
    """The SVG in base 64, or the reason that there is none."""

    caption: str
    svg: str = ""
    obstacle: str = ""


@dataclass
class Section:
    """Each block is a kind, which the template knows, and its content."""

    title: str
    blocks: list[tuple[str, Any]] = field(default_factory=list)
    printed: bool = True

    def say(self, text: str, kind: str = "text") -> None:
        if text:
            self.blocks.append((kind, text))

    def table(self, table: pd.DataFrame, figures: int = 6) -> None:
        """A row's `note` is set under that row."""
        shown = table.head(_MOST_ROWS)
        notes = list(shown["note"]) if "note" in shown else [""] * len(shown)
        shown = shown.drop(columns="note", errors="ignore")
        if not pd.api.types.is_integer_dtype(shown.index):
            shown = shown.rename_axis(index=[""] * shown.index.nlevels)
            shown = shown.reset_index(allow_duplicates=True)
        numeric = [pd.api.types.is_numeric_dtype(column) for _, column in shown.items()]
        head = [(str(name).replace("_", " "), kind) for name, kind in zip(shown.columns, numeric)]
        rows = [
            ([(cell(value, figures), kind) for value, kind in zip(row, numeric)], note)
            for row, note in zip(shown.itertuples(index=False), notes)
        ]
        self.blocks.append(("table", {"head": head, "rows": rows}))
        if len(table) > len(shown):
            self.say(f"The first {len(shown)} of {len(table):,} rows.", "quiet")

    def show(self, picture: Drawing) -> None:
        if not self.blocks or self.blocks[-1][0] != "pictures":
            self.blocks.append(("pictures", []))
        self.blocks[-1][1].append(picture)

    def fold(self, title: str, printed: bool = True) -> "Section":
        """A part that the reader opens on a screen."""
        folded = Section(title, printed=printed)
        self.blocks.append(("folded", folded))
        return folded
