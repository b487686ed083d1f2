"""The numbers beside the plot."""

from textual.content import Content
from textual.widgets import Static

from ..acquisition import Sweep
from ..analysis import Result
from ..analysis.summary import (
    HEADLINE_METRICS,
    HEADLINE_PARAMETERS,
    UNKNOWN,
    headline,
    printable,
    result_rows,
)

LABEL_CELLS, LINE_CELLS = 11, 28
STATUS_STYLES = {"ok": "$text-success", "warning": "$text-warning", "refused": "$text-error"}


class ResultsPanel(Static):
    BORDER_TITLE = "Results"
    BORDER_SUBTITLE = "± is a 95 % interval"

    def on_mount(self) -> None:
        self._set(Content.styled("No sweep yet", "$text-muted"), None, is_dark=False)

    def show(self, sweep: Sweep, result: Result | None, *, is_live: bool = False) -> None:
        if is_live:
            state = Content.styled("so far" if result else "no fit yet", "$text-muted")
        elif result:
            state = Content.styled(result.status, f"bold {STATUS_STYLES[result.status]}")
        else:
            state = Content("no points")
        title = Content.assemble(state, f" · {sweep.kind} · {printable(sweep.sample)}")
        self._set(title, result, is_dark=sweep.kind == "dark")

    def _set(self, title: Content, result: Result | None, *, is_dark: bool) -> None:
        """The headline numbers come first, so that a small screen cuts off only the rest."""
        names = [*(() if is_dark else HEADLINE_METRICS.values()), *HEADLINE_PARAMETERS]
        values = headline(result) if result else {}
        metrics, parameters = result_rows(result) if result else ({}, {})
        rest = {name: text for name, text in (metrics | parameters).items() if name not in names}
        lines = [
            title,
            *(_line(name, values.get(name, UNKNOWN), "bold") for name in names),
            Content(""),
            *(_line(name, text, "") for name, text in rest.items()),
        ]
        self.update(Content("\n").join(lines))


def _line(name: str, value: str, style: str) -> Content:
    """A long value takes room from its label rather than lose its unit."""
    label = f"{name} ".ljust(min(LABEL_CELLS, LINE_CELLS - len(value)))
    return Content.assemble((label, "$text-muted"), (value, style))
