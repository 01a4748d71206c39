"""Where a report may be written."""

import os

from bayesrel.storage import atomic


def check_page(path: str | os.PathLike[str]) -> None:
    """A report may take the place of a page, but not of the user's data."""
    target = atomic.check_target(path)
    if target.exists() and target.suffix.lower() not in (".html", ".htm"):
        with target.open("rb") as file:
            if file.read(200).lstrip()[:14].lower() not in (b"", b"<!doctype html"):
                raise FileExistsError(
                    f"Cannot write {path}: it exists, and is not a web page. Choose another name."
                )
