"""The generated pages are current, and each formula that a page shows gives the result that it states."""

import pytest

from docs.write_formulas import DOCS, WRITERS, agrees, functions_page, read_examples
from tests.manual.sheet import Sheet
from xlcheb.functions import FUNCTIONS

PAGES = {path.name: path.read_text(encoding="utf-8") for path in [*DOCS.glob("*.md"), DOCS / "../README.md"]}


@pytest.mark.parametrize("name", WRITERS)
def test_a_generated_page_is_current(name):
    assert WRITERS[name](PAGES[name]) == PAGES[name], "run python docs/write_formulas.py"


@pytest.mark.parametrize("name", sorted(name for name, page in PAGES.items() if "```excel" in page))
def test_the_examples_hold(name):
    found = list(Sheet().follow(PAGES[name]))
    assert found
    assert [(example, result) for example, result in found if not agrees(example.stated, result)] == []


def test_every_function_has_an_example_that_succeeds():
    examples = reversed(list(read_examples(PAGES["functions.md"])))
    first = {each.formula.partition("(")[0]: each.stated[0][0] for each in examples}
    assert [each.name for each in FUNCTIONS if first[f"={each.name}"].startswith("#")] == []


def test_a_stale_result_is_written_again():
    page = PAGES["functions.md"]
    [[price]] = next(each.stated for each in read_examples(page) if each.formula.startswith("=DC_PRICE"))
    stale = page.replace(f"→ {price}\n", "→ 1.234\n")
    assert stale != page and "→ 1.234\n" not in functions_page(stale)


@pytest.mark.parametrize(
    ("stated", "result", "holds"),
    [
        ([["8.674"]], 8.6745, True),
        ([["8.675"]], 8.6745, True),
        ([["8.675"]], 8.6743, False),
        ([["25.0%"]], 0.2504, True),
        ([["25.0%"]], 0.251, False),
        ([["#NUM!"]], "#NUM! a cause", True),
        ([["#NUM!"]], 1.0, False),
        ([["1"], ["…"]], [[1.0], [2.0]], True),
        ([["1"]], [[1.0], [2.0]], False),
        ([], 1.0, False),
    ],
)
def test_a_result_agrees_to_its_last_digit(stated, result, holds):
    assert agrees(stated, result) is holds
