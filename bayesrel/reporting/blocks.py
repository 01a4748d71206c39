"""The pieces that a page is made of."""

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesrel.reporting.answers import number, with_footnotes


@dataclass
class Section:
    """Each block is a kind, which the template knows, and its content."""

    title: str
    blocks: list[tuple[str, Any]] = field(default_factory=list)

    def say(self, text: str, kind: str = "text") -> None:
        if text:
            self.blocks.append((kind, text))

    def table(self, caption: str, table: pd.DataFrame) -> None:
        shown, notes = with_footnotes(table)
        if not pd.api.types.is_integer_dtype(shown.index):
            shown = shown.rename_axis("").reset_index()
        numeric = [pd.api.types.is_numeric_dtype(column) for _, column in shown.items()]
        rows = [list(zip(map(number, row), numeric)) for row in shown.itertuples(index=False)]
        head = [(str(name).replace("_", " "), kind) for name, kind in zip(shown.columns, numeric)]
        self.blocks.append(
            ("table", {"caption": caption, "head": head, "rows": rows, "notes": notes})
        )

    def plot(self, caption: str, draw: Callable[[Axes], Any], height: float = 3.5) -> None:
        def make() -> Figure:
            figure = Figure((5.4, height), layout="constrained")
            ax = figure.subplots()
            ax.spines[["top", "right"]].set_visible(False)
            draw(ax)
            return figure

        self.figure(caption, make)

    def figure(self, caption: str, make: Callable[[], Figure], wide: bool = False) -> None:
        """A picture that cannot be drawn is named with its reason, and the page goes on."""
        buffer = io.BytesIO()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of missing glyphs and empty axes
                make().savefig(buffer, format="png", dpi=110, metadata={"Software": None})
        except (ValueError, ArithmeticError) as error:
            self.say(f"Not drawn: {caption} ({error})", "missing")
            return
        if not self.blocks or self.blocks[-1][0] != "figures":
            self.blocks.append(("figures", []))
        picture = base64.b64encode(buffer.getvalue()).decode()
        self.blocks[-1][1].append({"caption": caption, "png": picture, "wide": wide})
