import pytest

from bayesrel.cli import main

LIFE = "hours,status\n410,F\n760,F\n980,F\n1220,F\n1490,F\n2000,S\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs the command beside life.csv, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "life.csv").write_text(LIFE)

    def call(*words):
        return main([str(word) for word in words]), *capsys.readouterr()

    return call
