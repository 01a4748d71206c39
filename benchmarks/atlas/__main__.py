"""The coverage atlas: runs what its results file lacks, then prints the tables."""

import argparse
from pathlib import Path

from benchmarks import pages
from benchmarks.atlas import running, tables
from benchmarks.atlas.cells import every_cell


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="a file to resume; delete it when code changes")
    parser.add_argument("--only", nargs="+", default=[""], help="cells whose names start so")
    parser.add_argument("--methods", nargs="+", choices=running.METHODS, default=running.METHODS)
    parser.add_argument("--share", type=float, default=1.0, help="of each cell's replicates")
    parser.add_argument("--tables", action="store_true", help="run nothing, only print")
    parser.add_argument(
        "--write", nargs="?", type=Path, const=pages.DOCS / "evidence.md", metavar="PAGE"
    )
    options = parser.parse_args()
    cells = [cell for cell in every_cell() if cell.name.startswith(tuple(options.only))]
    if not cells:
        parser.error(f"No cell's name starts with {' or '.join(options.only)}.")
    if not options.tables:
        running.run(cells, options.methods, options.share, options.results)
    table = tables.frame(cells, running.finished(options.results))
    for name, rows in tables.every_table(table).items():
        if rows:
            pages.put(options.write, name, pages.markdown(rows))


if __name__ == "__main__":
    main()
