"""Every snippet in the README and the Python page runs as it stands."""

import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BUILD = ROOT / "build/release"


def snippets(page, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    assert found
    return found


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.symlink(ROOT / "examples", "examples")
    monkeypatch.setenv("PATH", f"{BUILD / 'bin'}:{os.environ['PATH']}")


@pytest.fixture
def built():
    if not (BUILD / "bin/mrts").exists():
        pytest.skip("needs the release build")


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python(page):
    exec("\n".join(snippets(page, "python")), {})


def test_commands(built):
    lines = [line for text in snippets("README.md", "sh") for line in text.splitlines()]
    commands = [line for line in lines if line.startswith("mrts ")]
    assert commands
    subprocess.run(["bash", "-ec", "\n".join(commands)], check=True)


def test_cpp(built):
    (source,) = snippets("README.md", "cpp")
    Path("main.cpp").write_text(source)
    flags = [f"-I{ROOT}/include", f"-L{BUILD}/lib", f"-Wl,-rpath,{BUILD}/lib", "-lmrts"]
    subprocess.run(["c++", "-std=c++17", "main.cpp", *flags], check=True)
    subprocess.run(["./a.out"], check=True)
