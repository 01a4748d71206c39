"""Checks what a wheel holds."""

import sys
import zipfile

names = zipfile.ZipFile(sys.argv[1]).namelist()
tops = {name.split("/")[0] for name in names if ".dist-info/" not in name}
assert tops == {"bayesrel"}, tops
for part in ("py.typed", "datasets/solar_lighting.csv", "templates/templates/lifetime.toml"):
    assert f"bayesrel/{part}" in names, part
