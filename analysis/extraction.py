"""The way in: from a curve and a method's name to a result."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .curve import Curve
from .diagnostics import judge_curve
from .error_measures import error_measures
from .methods import METHODS, Fit, Method
from .metrics import measure_metrics
from .models import MODELS
from .notes import Note, Refusal
from .points import prepare
from .result import Result, Status


def extract(
    curve: Curve, method: str = "auto", model: str = "single-diode", **options: Any
) -> Result:
    """The curve's metrics and diode parameters.

    A curve that cannot be fitted gives a refused result that says why. Only a wrong call, such
    as an unknown method or option, raises `ValueError`.
    """
    chosen = _find_method(method, model)
    chosen.check_options(options)
    # Trial steps and hopeless curves overflow freely; what is not finite is never reported.
    with np.errstate(all="ignore"):
        points, preparation_notes = prepare(curve)
        faults = judge_curve(points)
        metrics, metric_notes = measure_metrics(points)
        fit: Fit | None
        try:
            fit = chosen.procedure(points, **options)
            # With no diode in the curve, doubts about the diode's parameters add nothing.
            fit_notes = [] if any(note.code == "no-diode" for note in faults) else fit.notes
        except Refusal as refusal:
            fit, fit_notes = None, [refusal.note]
        errors = error_measures(fit.model, fit.used) if fit else {}

    notes = [*curve.notes, *preparation_notes, *faults, *fit_notes, *metric_notes]
    return Result(
        **vars(curve.origin),
        **vars(points.conditions),
        label=curve.label,
        kind=points.kind,
        points=len(curve),
        points_used=len(fit.used) if fit else 0,
        method=method,
        model=model,
        status=_status(fit, notes),
        notes=tuple(sorted(notes, key=_urgency)),
        metrics=metrics,
        parameters=fit.parameters if fit else {},
        errors=errors,
        window_V=(float(fit.used.voltage[0]), float(fit.used.voltage[-1])) if fit else None,
        voltage_sign=points.orientation.voltage_sign,
        current_sign=points.orientation.current_sign,
    )


def extract_many(
    curves: Iterable[Curve], method: str = "auto", model: str = "single-diode", **options: Any
) -> list[Result]:
    """`extract` on each curve, in order."""
    return [extract(curve, method, model, **options) for curve in curves]


def compare(curve: Curve) -> list[Result]:
    """The result of every method on one curve."""
    return [extract(curve, method) for method in METHODS]


def check_call(method: str, model: str, options: Mapping[str, Any]) -> None:
    """Raise what `extract` would for a wrong call, before any curve is at hand."""
    _find_method(method, model).check_options(options)
    extract(Curve([], []), method, model, **options)


def _find_method(method: str, model: str) -> Method:
    if method not in METHODS:
        raise ValueError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    if model not in MODELS:
        raise ValueError(f"There is no model {model!r}. Choose from {', '.join(MODELS)}.")
    return METHODS[method]


def _status(fit: Fit | None, notes: list[Note]) -> Status:
    if fit is None:
        return "refused"
    return "warning" if any(note.level == "warning" for note in notes) else "ok"


def _urgency(note: Note) -> tuple[bool, bool]:
    """Warnings come first, and among them the faults that explain the others."""
    return note.level != "warning", note.code not in ("polarity", "no-diode")
