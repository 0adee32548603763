"""Every option of fit and predict is in docs/interfaces.md, and all that it names is declared."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
OPTION = r"(?<![\w-])(--[a-z][a-z-]*|-k)\b"
OF_TEXT = {
    "--na",
    "--keep-codes",
    "--drop-incomplete",
    "--delimiter",
    "--decimal",
    "--skip-lines",
    "--keep",
}

# For each language, its files and their comments.
DECLARED = {
    "C": ("include/mrts/mrts.h", r"/\*.*?\*/"),
    "Fortran": ("bindings/fortran/mrts.f90 bindings/fortran/mrts_c.f90", r"![^\n]*"),
    "Python": ("bindings/python/mrts/_*.py", r'""".*?"""|#[^\n]*'),
    "R": ("bindings/r/R/*.R", r'#[^\n]*|"[^"\n]*"'),
}
# Where an option of the same name goes on to the library, and how that looks.
PASSED_ON = {
    "C": ("bindings/c/convert.cpp", r"given\.{}\b"),
    "Fortran": ("bindings/fortran/mrts_c.f90", r"\b{0} = 0|(sites|chosen)%{0} ="),
    "Python": ("bindings/python/mrts/_arguments.py", r"\n    {}: "),
    "R": ("bindings/r/src/glue.c", r'\.{0} = [^\n]*"{0}"'),
}


def text_of(patterns):
    return "".join(path.read_text() for each in patterns.split() for path in ROOT.glob(each))


def rows_under(heading):
    section = text_of("docs/interfaces.md").split(f"## {heading}\n")[1].split("\n## ")[0]
    return [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("|")]


SAME = [name for row in rows_under("Under the same name") for name in re.findall(OPTION, row[1])]
HEADER, _, *RENAMED = rows_under("Under other names")


def test_the_page_has_exactly_the_options_of_the_command_line(mrts):
    lines = (mrts("fit", "--help") + mrts("predict", "--help")).splitlines()
    starts = [re.match(r" *(-\w, ?)? *(-[\w-]+)", line) for line in lines]
    options = {start[2] for start in starts if start} - {"--help"}
    renamed = {name for row in RENAMED for name in re.findall(OPTION, row[0])}
    assert options == set(SAME) | renamed | OF_TEXT


@pytest.mark.parametrize("language", DECLARED)
def test_each_counterpart_is_declared_and_passed_on(language):
    files, comments = DECLARED[language]
    words = set(re.findall(r"\w+", re.sub(comments, "", text_of(files), flags=re.S)))
    same = [option.lstrip("-").replace("-", "_") for option in SAME]
    column = [title.strip() for title in HEADER].index(language)
    renamed = [re.findall(r"`(\w+)`", row[column]) for row in RENAMED]
    assert all(renamed)
    assert [name for name in same + sum(renamed, []) if name not in words] == []

    file, pattern = PASSED_ON[language]
    assert [name for name in same if not re.search(pattern.format(name), text_of(file))] == []
