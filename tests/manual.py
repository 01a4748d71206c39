"""Runs the code in the README and the manual.

A `python` block runs, and a `text` block right after it is its output. A block with a
`title="name"` is saved as that file, and `bayesrel` lines in a `bash` block run.
`python -m tests.manual` writes the outputs and the pictures anew.
"""

import contextlib
import io
import re
import shlex
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import matplotlib.pyplot as plt

import bayesrel as br
from bayesrel.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r'^```(?P<kind>\w+)(?: title="(?P<file>.+?)")?\n(?P<code>.*?)^```\n'
    r"(?:\n```text\n(?P<output>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)


def _execute(block, names):
    if block["file"]:
        Path(block["file"]).write_text(block["code"], "utf-8")
    elif block["kind"] == "python":
        exec(block["code"], names)
    elif block["kind"] == "bash":
        for line in block["code"].splitlines():
            if line.startswith("bayesrel "):
                assert main(shlex.split(line, comments=True)[1:]) == 0, line


def run(page, folder):
    """The page with the outputs that its code gives now. Files land in `folder`."""
    names = {}

    def rewritten(block):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            _execute(block, names)
        plt.close("all")
        if block["output"] is None:
            return block[0]
        lines = "".join(f"{line.rstrip()}\n" for line in printed.getvalue().splitlines())
        return f"{block.string[block.start() : block.start('output')]}{lines}```\n"

    with contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore", br.FitWarning)
        return BLOCK.sub(rewritten, page.read_text("utf-8"))


if __name__ == "__main__":
    plt.switch_backend("agg")
    for page in map(Path.resolve, map(Path, sys.argv[1:] or PAGES)):
        with tempfile.TemporaryDirectory() as folder:
            page.write_text(run(page, folder), "utf-8")
            for picture in Path(folder).glob("*.png"):
                shutil.copy(picture, ROOT / "docs" / "images")
