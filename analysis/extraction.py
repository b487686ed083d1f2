"""The way in: from a curve and a method's name to a result."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from . import models
from .curve import Curve
from .diagnostics import judge_curve, judge_fit
from .error_measures import error_measures
from .fitting.intervals import parameters
from .methods import METHODS, Fit, Task
from .methods.call import DEFAULT_MODEL, Call
from .metrics import measure_metrics
from .notes import Note, Refusal, warning
from .plots import Plot
from .points import Points, prepare
from .result import Parameter, Result, Status, playable
from .smoothing import smoothed


class Findings(NamedTuple):
    """A method's part of the result."""

    model: str
    notes: list[Note]
    used: Points | None = None
    parameters: dict[str, Parameter] = {}
    errors: dict[str, float | None] = {}
    plots: tuple[Plot, ...] = ()


def extract(
    curve: Curve, method: str = "auto", model: str = DEFAULT_MODEL, **options: Any
) -> Result:
    """The curve's metrics and diode parameters.

    A curve that cannot be fitted gives a refused result that says why. Only a wrong call, such
    as an unknown method or option, raises `ValueError`.
    """
    return answer(curve, Call.of(method, model, options))


def extract_many(
    curves: Iterable[Curve], method: str = "auto", model: str = DEFAULT_MODEL, **options: Any
) -> list[Result]:
    """`extract` on each curve, in order."""
    call = Call.of(method, model, options)
    return [answer(curve, call) for curve in curves]


def answer(curve: Curve, call: Call) -> Result:
    # Trial steps and hopeless curves overflow freely; what is not finite is never reported.
    with np.errstate(all="ignore"):
        points, preparation_notes = prepare(curve)
        faults = judge_curve(points)
        metrics, metric_notes = measure_metrics(points)
        found = _findings(points, call)
    used = found.used
    # With no diode in the curve, doubts about the diode's parameters add nothing.
    is_moot = used is not None and any(note.code == "no-diode" for note in faults)
    notes = [*found.notes * (not is_moot), *curve.notes, *preparation_notes, *faults, *metric_notes]
    return Result(
        **vars(curve.origin),
        **vars(points.conditions),
        label=curve.label,
        kind=points.kind,
        points=len(curve),
        points_used=len(used) if used else 0,
        method=call.method,
        model=found.model,
        status=_status(used, notes),
        notes=tuple(sorted(dict.fromkeys(notes), key=_urgency)),
        metrics=metrics,
        parameters=dict(found.parameters),
        errors=dict(found.errors),
        window_V=(float(used.voltage[0]), float(used.voltage[-1])) if used else None,
        voltage_sign=points.orientation.voltage_sign,
        current_sign=points.orientation.current_sign,
        plots=found.plots,
    )


def _findings(points: Points, call: Call) -> Findings:
    variants = METHODS[call.method]
    method = variants.get(points.kind) or next(iter(variants.values()))
    model = method.models[0] if call.model == DEFAULT_MODEL else call.model
    try:
        if method.kind != points.kind:
            message = f"The method {method.id!r} is for {method.kind} curves. Use 'auto'."
            raise Refusal("not-applicable", message)
        if problem := call.problem_with(method):
            raise Refusal("not-applicable", problem)
        points = smoothed(points, call.smooth) if call.smooth else points
        task = Task(points, model, call.ranges, call.window, call.start, call.rule)
        try:
            return _assessed(task, method.procedure(task, **call.own_options), call)
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            message = "The method's arithmetic breaks down on this curve. Try 'auto'."
            raise Refusal("no-fit", message) from error
    except Refusal as refusal:
        return Findings(model, [refusal.note])


def _assessed(task: Task, fit: Fit, call: Call) -> Findings:
    values, used = fit.values, fit.used
    must_be_positive = [value for name, value in values.items() if name[0] == "n" or name == "I0"]
    if not all(map(math.isfinite, values.values())) or min(must_be_positive, default=1) <= 0:
        raise Refusal("no-fit", "The method finds no diode in this curve. Try 'auto'.")
    # Smoothed points hide their noise, so intervals from them would be too narrow.
    found = parameters(values, {} if call.smooth else fit.spreads, per_area=used.per_area)
    fitted, errors = None, {}
    if circuit := playable(values):
        model = models.build(fit.model, circuit, task.Vt)
        fitted = model.current(used.voltage)
        errors = error_measures(model, used, fitted, task.points)
    notes = judge_fit(used, fitted, found, task.ranges, is_default=call.method == "auto")
    if not (fit.settled or notes):
        notes.append(warning("unresolved", "The fit did not settle. Treat its values as rough."))
    return Findings(fit.model, [*task.notes, *notes], used, found, errors, tuple(task.plots))


def _status(used: Points | None, notes: list[Note]) -> Status:
    if used is None:
        return "refused"
    return "warning" if any(note.level == "warning" for note in notes) else "ok"


def _urgency(note: Note) -> tuple[bool, bool]:
    """Warnings come first, and among them the faults that explain the others."""
    return note.level != "warning", note.code not in ("polarity", "no-diode")
