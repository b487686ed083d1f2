"""What a method is, and the table of them all."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..models import SingleDiode
from ..notes import Note
from ..points import Points
from ..result import Parameter


@dataclass(frozen=True)
class Fit:
    """What a method found, and the points it used."""

    model: SingleDiode
    parameters: dict[str, Parameter]
    used: Points
    notes: list[Note]


Procedure = Callable[..., Fit]


@dataclass(frozen=True)
class Method:
    """`procedure` takes `Points` and its keyword options, and returns a `Fit` or refuses."""

    id: str
    procedure: Procedure
    options: tuple[str, ...]

    def check_options(self, options: Mapping[str, Any]) -> None:
        for name in options:
            if name not in self.options:
                raise ValueError(
                    f"The method {self.id!r} has no option {name!r}. "
                    f"It takes {', '.join(self.options)}."
                )


METHODS: dict[str, Method] = {}


def method(id: str) -> Callable[[Procedure], Procedure]:
    """Register a procedure. Its keyword-only arguments become the method's options."""

    def register(procedure: Procedure) -> Procedure:
        _, *options = inspect.signature(procedure).parameters
        METHODS[id] = Method(id, procedure, tuple(options))
        return procedure

    return register
