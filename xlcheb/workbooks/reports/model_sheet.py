"""The chain report's sheet of fitted models and schedules, which a live report's formulas refer to."""

from typing import Any

from xlcheb.contracts.exercise import AMERICAN, EUROPEAN, Exercise
from xlcheb.engines.options import Options
from xlcheb.functions.failures import LONGEST_TEXT
from xlcheb.reading.dates import serial_after
from xlcheb.workbooks.formulas import Formula, Operand, call_text
from xlcheb.workbooks.reports.analysis import AnalysedChain
from xlcheb.workbooks.reports.layout import HEADER, TOP, ReportSheet

_WIDTH = 8  # columns that a model's text spans


class ModelSheet:
    def __init__(self, sheet: ReportSheet, chain: AnalysedChain) -> None:
        self.sheet, self.row = sheet, TOP
        self.models: dict[Options, Formula] = {}  # of the fitted batches
        self._ranges: dict[Any, Formula] = {}
        note = "Paste the text into any DC_ formula, with this spot, valuation date and dividends."
        sheet.head("Model", note if chain.markets else "No model was fitted.")
        sheet.page.set_column(0, _WIDTH, 17)
        sheet.page.fit_to_pages(1, 1)
        for market, (_, options) in zip(chain.markets, chain.batches, strict=False):
            self._model(market.source.underlying or "Fitted market", options, str(market.fit.model))
        for _, options in chain.batches:
            self.terms(options)

    def terms(self, options: Options) -> tuple[Operand, Operand, Operand]:
        """The arguments `exercise`, `dividends` and `today`."""
        exercise, today = options.exercise, options.today
        style: Operand = exercise_text(exercise) if exercise in (AMERICAN, EUROPEAN) else exercise.count
        if exercise.times:  # a spare cell, as one cell alone could be taken for a count
            style = self._schedule(("Exercise",), (*[(time,) for time in exercise.times], (None,)), today)
        width = 2 + any(each.share for each in options.dividends)
        payments = tuple(each[:width] for each in options.dividends)
        dividends = self._schedule(("Ex-dividend", "Amount", "Share of the spot")[:width], payments, today)
        return style, dividends, today and self._schedule(("Valuation date",), ((0.0,),), today)

    def _model(self, title: str, options: Options, text: str) -> None:
        sheet, row = self.sheet, self.row
        sheet.section(row, title, _WIDTH + 1)
        sheet.block(row + 1, 0, [["Spot"], ["Model"], ["For instance"]], "note top")
        sheet.write(row + 1, 1, options.spot[0], "left")
        if len(text) > LONGEST_TEXT:
            text = f"Its {len(text):,} characters are more than a cell holds. xlcheb fit prints them."
        sheet.page.merge_range(row + 2, 1, row + 2, _WIDTH, None)
        sheet.write(row + 2, 1, text, "left wrapped top")
        sheet.page.set_row(row + 2, 90)
        self.models[options], self.row = sheet.cells(row + 2, 1), row + 5
        expiry = serial_after(options.today, float(options.expiry.max()))
        terms = self.models[options], sheet.cells(row + 1, 1), float(f"{options.spot[0]:.2g}"), expiry, "put"
        example = call_text("DC_PRICE", *terms, *self.terms(options)).replace(f"'{sheet.name}'!", "")
        sheet.write(row + 3, 1, example, "left")

    def _schedule(
        self, titles: tuple[str, ...], rows: tuple[tuple[Any, ...], ...], today: float | None
    ) -> Formula | None:
        """Rows that start with a time, which is shown as a date if there is a valuation date."""
        if not rows:
            return None
        if (key := (titles, rows, today)) not in self._ranges:
            self.sheet.block(self.row, 0, [titles], HEADER)
            for line, (time, *amounts) in enumerate(rows, self.row + 1):
                when = None if time is None else serial_after(today, time)
                self.sheet.write(
                    line, 0, when, "value" if today is None else "moment" if when and when % 1 else "date"
                )
                self.sheet.block(line, 1, [amounts], "value")
            self._ranges[key] = self.sheet.cells(self.row + 1, 0, len(rows), len(titles))
            self.row += len(rows) + 2
        return self._ranges[key]


def exercise_text(exercise: Exercise) -> str:
    styles = {AMERICAN: "american", EUROPEAN: "european"}
    return styles.get(exercise) or f"bermudan, {exercise.count or len(exercise.times)} dates"
