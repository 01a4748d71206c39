"""Puts a measured table into a page of the manual, between its two markers."""

import re
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"


def markdown(rows: list[dict[str, object]]) -> str:
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def put(page: Path | None, name: str, text: str) -> None:
    """Print the text, and with a page also write it there."""
    print(f"\n{text}\n", flush=True)
    if page:
        pattern = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
        new, count = pattern.subn(lambda m: f"{m[1]}\n{text}\n\n{m[2]}", page.read_text("utf-8"))
        if count != 1:
            raise ValueError(f"{page} needs one <!-- {name} --> marker.")
        page.write_text(new, "utf-8")
