"""Readers keep the notebooks that they download, so what those import must outlast a release."""

import re
from importlib import import_module

import pytest

from degrep.publish.origin import book_root

# Add to this, and never take away.
KEPT = {
    "degrep.papers": ["zhai"],
    "degrep.papers.jang": ["printed"],
    "degrep.papers.jang.printed": ["TABLE_1", "equation_3", "example_1_failing", "example_2_failing"],
    "degrep.plots.probability": ["probability_plot"],
    "degrep.plots.style": ["BLUE", "GREY", "ORANGE", "RED"],
    "degrep.publish.chapter": ["glue", "start"],
    "degrep.publish.measured": ["measured"],
    "degrep.tables": ["limits"],
    "degrep.tables.limits": ["MOST_BYTES", "MOST_CELLS", "MOST_COLUMNS", "MOST_READINGS"],
}


@pytest.mark.parametrize("module", KEPT)
def test_kept_names_are_still_there(module):
    for name in KEPT[module]:
        if f"{module}.{name}" in KEPT:
            import_module(f"{module}.{name}")
        assert hasattr(import_module(module), name), name


def test_chapters_import_only_kept_names():
    sources = "\n".join(page.read_text("utf-8") for page in (book_root() / "book").glob("*.md"))
    imports = re.findall(r"^from (degrep[\w.]*) import (.+)$", sources, re.MULTILINE)
    assert imports
    for module, names in imports:
        assert set(names.split(", ")) <= set(KEPT.get(module, ())), module
