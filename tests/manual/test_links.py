"""Every relative link, anchor and source path in the manual leads somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = sorted([ROOT / "README.md", ROOT / "CONTRIBUTING.md", *ROOT.glob("docs/*.md")])
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def links(page):
    without_code = re.sub(
        r"`[^`\n]*`|\$\$.*?\$\$|^ {4}[^\n]*", "", prose(page), flags=re.DOTALL | re.MULTILINE
    )
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", without_code) if ":" not in link]


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@each_page
def test_its_links_resolve(page):
    assert [link for link in links(page) if not resolves(page, link)] == []


@each_page
def test_the_source_files_that_it_names_exist(page):
    """A path may start at the root, or at any folder of the package."""
    paths = re.findall(r"`((?:[\w.]+/)+\w+\.(?:py|bas|cls))`", prose(page))
    assert [p for p in paths if not ((ROOT / p).exists() or any((ROOT / "xlcheb").rglob(p)))] == []


def test_the_readme_lists_every_page():
    listed = {ROOT / link for link in links(ROOT / "README.md")}
    assert set(PAGES) - listed == {ROOT / "README.md"}
