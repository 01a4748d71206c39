"""The rules of docs/architecture.md that a program can check."""

import ast
import graphlib
import re
from pathlib import Path

import bayesrel as br

PACKAGE = Path(br.__file__).parent
FILES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}
TREES = {module: ast.parse(path.read_text("utf-8")) for module, path in FILES.items()}


def layers():
    page = (PACKAGE.parent / "docs" / "architecture.md").read_text("utf-8")
    rows = page.split("## Layers")[1].split("## ")[0].splitlines()
    return [
        x for row in rows if row.startswith("| `") for x in re.findall("`(.+?)`", row.split("|")[1])
    ]


def imported(module):
    """Wherever the import stands, and whether it is for types or to run."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("bayesrel"):
            for name in node.names:
                whole = f"{node.module}.{name.name}"
                yield whole if whole in FILES else node.module, name.name


def folder(module):
    return f"{module}.".split(".")[1]


def test_imports_point_one_way():
    order = ["", *layers(), "__main__"]
    backward = {
        (module, other)
        for module in FILES
        for other, _ in imported(module)
        if order.index(folder(other)) > order.index(folder(module))
    }
    assert not backward
    graph = {module: {other for other, _ in imported(module)} - {module} for module in FILES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(FILES)


def private_names(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            yield node.name
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            own = not isinstance(node, ast.Attribute) or getattr(node.value, "id", "") in (
                "self",
                "cls",
            )
            yield getattr(node, "attr", getattr(node, "id", "")) if own else ""


def test_no_folder_reaches_into_another():
    defined, reached = {}, set()
    for module, tree in TREES.items():
        defined.setdefault(folder(module), set()).update(private_names(tree))
    ours = {name for names in defined.values() for name in names if re.match("_[a-z]", name)}
    ours -= {"_fields", "_replace", "_asdict"}  # public on a NamedTuple
    for module, tree in TREES.items():
        used = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
        reached |= {(module, name) for name in used & ours - defined[folder(module)]}
        reached |= {
            (module, name)
            for other, name in imported(module)
            if re.match("_[A-Za-z]", name) and folder(other) != folder(module)
        }
    assert not reached
