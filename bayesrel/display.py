"""What a notebook shows of data, models and results. Users' text stays text."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# No colour is set but the rule's, so that the notebook's own theme shows, light or dark.
_DOUBT = "margin: .3em 0; padding-left: .6em; border-left: 4px solid #d9730d"
_NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"  # or text between dollars would be typeset


def is_watched() -> bool:
    """Whether progress has a reader: on a terminal or in a notebook, and not in a log."""
    return sys.stderr.isatty() or "ipykernel" in sys.modules


def card(
    title: str,
    lines: Iterable[str] = (),
    doubts: Iterable[str] = (),
    table: pd.DataFrame | None = None,
    figures: int = 5,
) -> str:
    """HTML, for `_repr_html_`."""
    parts = [f"<p><strong>{escape(title)}</strong></p>"]
    parts += [f"<p>{escape(line)}</p>" for line in lines if line]
    parts += [f'<p style="{_DOUBT}"><b>Warning:</b> {escape(text)}</p>' for text in doubts]
    if table is not None:
        number = f"{{:,.{figures}g}}".format
        parts.append(table.to_html(max_rows=24, float_format=number, na_rep="", border=0))
    return f'<div class="{_NO_MATHEMATICS}">{"".join(parts)}</div>'
