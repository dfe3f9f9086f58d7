import re
from functools import cache
from urllib.parse import unquote, urlsplit

import nbformat
from bs4 import BeautifulSoup

RAW_OUTPUT = re.compile(
    r" at 0x[0-9a-f]+|\.py:\d+: \w*Warning|Traceback \(most|<Axes|<Figure size|np\.(?:float|int)\d+\("
    r"|/tmp/|site-packages"
)
RAW_MYST = re.compile(r"\{[\w:-]+\}`|^ *(?:```+|:::+)\{|^\([\w-]+\)=|\$\$ *\([\w:-]+\) *$", re.MULTILINE)
RAW_TEX = re.compile(r"\\[a-zA-Z]{2,}|\$\$|\\[(\[]|\$[^$\s]*[_^][^$]*\$")

PROSE = """() => {
    const copy = document.querySelector("article").cloneNode(true);
    copy.querySelectorAll("pre, code, script, style, mjx-container, .sig").forEach(node => node.remove());
    return copy.textContent;
}"""
BAD_FORMULAS = """() => [...document.querySelectorAll(".math")]
    .filter(node => !node.querySelector("mjx-container") || node.querySelector("mjx-merror, [style*='red']"))
    .map(node => node.textContent)"""
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def anchors(path):
    return {element["id"] for element in parsed(path).select("[id]")}


def test_page_renders_within_the_window(tab, name):
    tab.goto(f"{name}.html")
    tab.evaluate("() => window.MathJax?.startup?.promise")
    tab.evaluate("""() => {
        document.querySelectorAll("article details").forEach(node => node.open = true);
        document.querySelectorAll(".toggle-hidden").forEach(node => node.classList.remove("toggle-hidden"));
    }""")
    assert tab.evaluate(BAD_FORMULAS) == []
    assert tab.evaluate(OVERFLOW) <= 0
    if tab.locator("article").count():
        prose = tab.evaluate(PROSE)
        assert RAW_TEX.findall(prose) + RAW_MYST.findall(prose) == []


def test_links_lead_somewhere(book, name):
    page = book / f"{name}.html"
    broken = []
    for element in parsed(page).select("a[href], img[src]"):
        link = urlsplit(element.get("href") or element["src"])
        target = book / unquote(link.path) if link.path else page
        if link.scheme in ("https", "http", "data"):
            continue
        if not target.is_file() or (link.fragment and unquote(link.fragment) not in anchors(target)):
            broken.append(link.geturl())
    assert broken == []


def test_pictures_have_alternative_text(book, name):
    pictures = parsed(book / f"{name}.html").select("article img")
    # Where the author gave none, Sphinx puts the file's name.
    assert [p["src"] for p in pictures if not p.get("alt") or p["alt"].endswith((".png", ".svg"))] == []


def test_no_raw_warning_or_address(book, name):
    text = " ".join(article.get_text() for article in parsed(book / f"{name}.html").select("article"))
    assert RAW_OUTPUT.findall(text) == []


def test_chapter_offers_a_plain_notebook(book, chapter):
    assert parsed(book / f"{chapter}.html").select(f'a[download][href="notebooks/{chapter}.ipynb"]')
    notebook = nbformat.read(book / "notebooks" / f"{chapter}.ipynb", as_version=4)
    nbformat.validate(notebook)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert RAW_MYST.findall(prose) == []
    assert chapter == "index" or any("parameters" in cell.metadata.get("tags", ()) for cell in notebook.cells)


def test_search_finds_a_page(tab):
    tab.goto("index.html")
    if not tab.locator("button.search-button-field:visible, button.search-button:visible").count():
        tab.locator("button.primary-toggle:visible").first.click()
    tab.locator("button.search-button-field:visible, button.search-button:visible").first.click()
    box = tab.locator("input[type=search]:visible").first
    box.fill("papermill")
    box.press("Enter")
    tab.locator('#search-results a[href^="rerunning.html"]').first.click()
    tab.wait_for_url(re.compile("rerunning"))
    assert "Re-running" in tab.locator("article h1").inner_text()


def test_menu_leads_to_a_page(tab):
    tab.goto("index.html")
    link = tab.locator('.bd-links a[href="citing.html"]')
    if tab.viewport_size["width"] < 600:
        assert not link.is_visible()
        tab.locator("button.primary-toggle:visible").first.click()
    link.click()
    tab.wait_for_url(re.compile("citing"))
    assert "Citing" in tab.locator("article h1").inner_text()
