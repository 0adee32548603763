import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def test_the_python_page_runs_as_it_stands(tmp_path, monkeypatch):
    for package in ("geopandas", "matplotlib", "rioxarray"):
        pytest.importorskip(package)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(ROOT / "examples")
    snippets = re.findall(
        r"^```python\n(.*?)^```", (ROOT / "docs/python.md").read_text(), re.M | re.S
    )
    assert snippets
    exec("\n".join(snippets), {})
