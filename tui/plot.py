"""The curve in braille, with the fit over the points: linear when lit, logarithmic when dark."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from textual.content import Content
from textual_plot import AxisFormatter, HiResMode, PlotWidget

from ..acquisition import Sweep
from ..analysis import Curve, Result
from ..analysis.arrays import Array
from ..analysis.display import quantity

MOST_POINTS = 600
FIT_POINTS = 200
DASH_CELLS, DASH_PERIOD_CELLS = 2, 7
ROWS_A_TICK = 2
COLUMNS_A_TICK = 9

Span = tuple[float, float]


class CurvePlot(PlotWidget):
    COMPONENT_CLASSES = PlotWidget.COMPONENT_CLASSES | {"plot--points", "plot--fit"}

    def __init__(self) -> None:
        super().__init__(allow_pan_and_zoom=False)
        self.can_focus = False
        self._shown: tuple[Sweep, Curve, Result | None] | None = None

    def on_mount(self) -> None:
        self.margin_top, self.margin_bottom, self.margin_left = 0, 1, 8
        self.app.theme_changed_signal.subscribe(self, lambda _: self._draw())
        self._draw()

    def on_resize(self) -> None:
        self._draw()

    def show(self, sweep: Sweep, curve: Curve, result: Result | None) -> None:
        self._shown = sweep, curve, result
        self._draw()

    def _draw(self) -> None:
        self.clear()
        if self._shown is None:
            self._set_axes((0, 1), np.empty(0), is_log=False)
            return
        sweep, curve, result = self._shown
        is_log = curve.kind == "dark"
        self.border_title = "Current against voltage" + (", logarithmic" if is_log else "")
        every = max(math.ceil(len(curve) / MOST_POINTS), 1)
        voltage, height = _drawable(curve.voltage[::every], curve.current[::every], is_log)
        span_V = sweep.settings["low_V"], sweep.settings["high_V"]
        limits = self._set_axes(span_V, height, is_log=is_log)
        legend = [self._dots(voltage, height.clip(*limits), "plot--points", "⠒⠒⠒ measured")]
        if result and result.window_V and result.has_model and not result.has_note("no-diode"):
            grid = result.voltage_sign * np.linspace(*result.window_V, FIT_POINTS)
            grid, fitted = _drawable(grid, result.fitted_current(grid), is_log)
            dashes = self._dashes(grid, fitted.clip(*limits), span_V, limits)
            legend.append(self._dots(*dashes, "plot--fit", "⠒ ⠒ fit"))
        self.border_subtitle = Content("   ").join(legend)

    def _dots(self, x: Array, y: Array, component: str, label: str) -> Content:
        """Draw them, and return their entry in the legend."""
        colour = self.get_component_styles(component).color.hex6
        if x.size:
            self.scatter(x, y, marker_style=colour, hires_mode=HiResMode.BRAILLE)
        return Content.styled(label, colour)

    def _dashes(self, x: Array, y: Array, span_x: Span, span_y: Span) -> tuple[Array, Array]:
        """A character has one colour, so a solid line would hide the points that it follows."""
        if x.size < 2:
            return x, y
        across = np.diff(x) * self.size.width / np.ptp(span_x)
        up = np.diff(y) * 2 * self.size.height / np.ptp(span_y)
        along = np.concatenate([[0], np.hypot(across, up).cumsum()])
        steps = np.arange(0, along[-1], 0.4)
        steps = steps[steps % DASH_PERIOD_CELLS < DASH_CELLS]
        return np.interp(steps, along, x), np.interp(steps, along, y)

    def _set_axes(self, span_V: Span, heights: Array, *, is_log: bool) -> Span:
        if is_log:
            # Not from the least: a reading at 0 V is noise, and decades below the rest.
            low = np.quantile(heights, 0.02, method="higher") if heights.size else -9
            high = heights.max(initial=low)
            low, high = math.floor(low), math.floor(high) + 1
        else:
            low, high = heights.min(initial=0), heights.max(initial=0)
            margin = 0.05 * (high - low) or 1e-3
            low, high = low - margin, high + margin
        self.set_xlimits(*span_V)
        self.set_ylimits(low, high)
        self.set_x_formatter(Ticks("V", lambda: self.size.width // COLUMNS_A_TICK))
        self.set_y_formatter(Ticks("A", lambda: min(self.size.height // ROWS_A_TICK, 10), is_log))
        return low, high


class Ticks(AxisFormatter):
    """Round values with SI prefixes, as many as there is room for."""

    def __init__(self, unit: str, room: Callable[[], int], is_log: bool = False) -> None:
        self._unit, self._room, self._is_log = unit, room, is_log

    def get_ticks(self, min_: float, max_: float, max_ticks: int = 8) -> list[float]:
        least = (max_ - min_) / max(self._room(), 2)
        if self._is_log:
            step = math.ceil(least)
        else:
            decade = 10 ** math.floor(math.log10(least))
            step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)
        first, last = math.ceil(min_ / step - 1e-9), math.floor(max_ / step + 1e-9)
        return [index * step for index in range(first, last + 1)]

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        return [quantity(10**tick if self._is_log else tick, self._unit, 6) for tick in ticks]


def _drawable(voltage: Array, current: Array, is_log: bool) -> tuple[Array, Array]:
    keep = np.isfinite(voltage) & np.isfinite(current)
    if not is_log:
        return voltage[keep], current[keep]
    keep &= current != 0
    return voltage[keep], np.log10(np.abs(current[keep]))
