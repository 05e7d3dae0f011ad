"""The chain report: its summary, and the lists of what to act on."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from xlcheb.arrays import Bools
from xlcheb.fitting.arbitrage import Breach, breaches
from xlcheb.workbooks.reports.analysis import AnalysedChain
from xlcheb.workbooks.reports.layout import TOP, Field, ReportSheet, provenance, report
from xlcheb.workbooks.reports.option_sheet import contract_fields, parameters, vol_style, write_options
from xlcheb.workbooks.reports.smile_sheets import (
    Smile,
    call_less_put,
    smiles,
    vol_at,
    write_smiles,
    write_term_structure,
)

_SHEETS = ("Summary", "Term structure", "Smiles", "Exercise now", "Arbitrage", "Options", "Smile data")
_LIVE = "The sheet Options has formulas, which need the xlcheb add-in. The other sheets stay as written."
_FACT_WIDTH = 62
_VISIBLE_GAP = 0.005  # between call and put vols: half a point shows as a step in a smile


def write_chain(
    path: Path, name: str, analyse: Callable[[], AnalysedChain], live: bool = False
) -> AnalysedChain:
    """Writes the report of what `analyse` gives. It is called once the path is known to be usable."""
    with report(path, "Chain report", _SHEETS) as sheets:
        chain = analyse()
        found, broken, schedules = smiles(chain), breaches(chain.quoted_options(), chain.readable), None
        if any(options.dividends or options.exercise.times for _, options in chain.batches):
            schedules = ReportSheet(sheets["Summary"].book, "Schedules")
            schedules.head(
                "Schedules", "Cash dividends and exercise times, in years from the valuation date."
            )
        _summary(sheets["Summary"], chain, name, _findings(chain, found, broken), live)
        write_term_structure(sheets, chain, found)
        write_smiles(sheets, chain, found)
        _exercise(sheets["Exercise now"], chain)
        _arbitrage(sheets["Arbitrage"], chain, broken)
        write_options(sheets["Options"], chain, schedules, live)
    return chain


def _summary(
    sheet: ReportSheet, chain: AnalysedChain, name: str, findings: list[tuple[str, str]], live: bool
) -> None:
    sheet.head("Option chain report", name)
    for column, width in enumerate((20, _FACT_WIDTH, 2, 89)):
        sheet.page.set_column(column, column, width)
    sheet.page.fit_to_pages(1, 1)
    inputs = [("Spot", _span(chain.spot.tolist(), "{:,.10g}"))]
    if len(dates := set(chain.today[~np.isnan(chain.today)].tolist())):
        inputs.append(("Valuation date", dates.pop() if len(dates) == 1 else "Varies by row"))
    for label, cells in parameters(chain).items():
        inputs.append(
            (label.capitalize(), _span(cells, "{:.3%}" if label in ("rate", "yield") else "{:.10g}"))
        )
    paying = max((len(options.dividends) for _, options in chain.batches), default=0)
    inputs += [
        ("Cash dividends", f"{paying}, on the sheet Schedules" if paying else "None"),
        ("Settings", _span([str(cell or "accuracy=standard") for cell in chain.cells("settings")], "")),
        ("Prices and Greeks", "At the input's vol, else at the mid's, else at the smile's"),
        *[("Note", f"{note[:1].upper()}{note[1:]}") for note in chain.source.notes],
    ]
    row = sheet.facts(TOP, "Findings", findings, _FACT_WIDTH)
    row = sheet.facts(row, "Inputs", inputs, _FACT_WIDTH)
    about = provenance(chain.values["error"], _LIVE if live else None)
    sheet.facts(row, "About this report", about, _FACT_WIDTH)


def _findings(chain: AnalysedChain, found: list[Smile], broken: list[Breach]) -> list[tuple[str, str]]:
    facts = [("Options", f"{chain.size - len(chain.stocks):,}: {_by_type(chain.is_call[chain.readable])}")]
    if found:
        facts.append(("Expiries", f"{len(found):,}, from {found[0].label} to {found[-1].label}"))
    spelling = "{:.1%} at {}" if vol_style(chain) == "percent" else "{:.4g} at {}"
    levels = [(vol_at(chain, smile, 1.0), smile.label) for smile in found]
    if texts := [spelling.format(*level) for level in levels if np.isfinite(level[0])]:
        facts.append(("At-the-money vol", ", ".join(dict.fromkeys((texts[0], texts[-1])))))
    gaps = [(call_less_put(chain, smile), smile.label) for smile in found]
    if wide := [gap for gap in gaps if abs(gap[0]) > _VISIBLE_GAP]:
        widest = spelling.format(*max(wide, key=lambda gap: abs(gap[0])))
        cause = "The spot, rate or dividends differ from the market's, so smiles step at the spot."
        facts.append(("Call less put vol", f"Up to {widest}. {cause}"))
    facts.append(("Exercise now", _by_type(chain.is_call[chain.exercised])))
    if chain.source.quotes:
        rules = Counter(breach.rule.lower() for breach in broken).most_common()
        listed = ", ".join(f"{rule} {count:,}" for rule, count in rules)
        facts.append(
            (
                "Bounds broken",
                f"{len(broken):,} ({listed}), the largest by {broken[0].amount:,.3f}" if broken else "None",
            )
        )
        implied = int(np.isfinite(chain.vols["mid"]).sum())
        rest = "; the sheet Options says why the rest have none" if implied < chain.size else ""
        facts.append(("Mid vols", f"{implied:,}{rest}"))
    else:
        facts.append(("Bounds broken", "Not checked, as the file has no quotes"))
    failed = len(chain.failures)
    return [*facts, ("Not priced", f"{failed:,}; the sheet Options says why" if failed else "None")]


def _by_type(is_call: Bools) -> str:
    counts = {"call": int(is_call.sum()), "put": int((~is_call).sum())}
    return " and ".join(f"{n:,} {kind}{'s' * (n > 1)}" for kind, n in counts.items() if n) or "None"


def _span(cells: Sequence[Any], spelling: str) -> Any:
    """What a column holds, in a few words."""
    distinct = {cell for cell in cells if isinstance(cell, str) or (cell is not None and np.isfinite(cell))}
    texts = sorted(cell for cell in distinct if isinstance(cell, str))
    if numbers := sorted(distinct - set(texts)):
        texts.append(" to ".join(map(spelling.format, sorted({numbers[0], numbers[-1]}))))
    return "; ".join(texts) if len(texts) <= 3 else "Varies by row"


def _exercise(sheet: ReportSheet, chain: AnalysedChain) -> None:
    vol = "the smile's vol" if chain.source.quotes else "their vol"
    sheet.head("Exercise now", f"Americans worth no more than their payoff at {vol}, with no bid above it.")
    rows = chain.exercised
    rows = rows[np.lexsort((chain.strike[rows], chain.years[rows]))]
    columns = {"Spot": chain.spot, "Payoff": chain.intrinsic, "Bid": chain.bid, "Ask": chain.ask}
    columns["Payoff less bid"] = chain.intrinsic - chain.bid
    fields = [Field(title, "quote", values[rows].tolist()) for title, values in columns.items()]
    fields.append(Field("Vol", vol_style(chain), chain.exercise_vol[rows].tolist()))
    sheet.table([*contract_fields(chain, rows), *fields])
    sheet.page.set_portrait()


def _arbitrage(sheet: ReportSheet, chain: AnalysedChain, broken: list[Breach]) -> None:
    note = "Buying at the ask and selling at the bid, before costs. A stale quote or spot is the usual cause."
    sheet.head(
        "Quotes that break a no-arbitrage bound", note if chain.source.quotes else "The file has no quotes."
    )
    fields = [
        *contract_fields(chain, np.array([breach.row for breach in broken], np.int64)),
        Field("Rule", "text", [breach.rule for breach in broken], 17),
        Field("Quote", "quote", [breach.quote for breach in broken]),
        Field("Bound", "quote", [breach.bound for breach in broken]),
        Field("Broken by", "value", [breach.amount for breach in broken]),
        Field("Why", "text", [breach.reason for breach in broken], 76),
    ]
    sheet.table(fields)
