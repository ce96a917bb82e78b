"""The type of flags that take a number with a unit."""

from typing import Any

import click

from ..errors import InputError
from ..files.quantities import quantity


class Quantity(click.ParamType):
    """Gives a float in `unit`, as `files.quantities.quantity` names them."""

    def __init__(self, unit: str) -> None:
        self._unit, self.name = unit, unit.replace("/", "")

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        try:
            return quantity(value, self._unit) if isinstance(value, str) else float(value)
        except InputError as error:
            raise InputError(f"{param.opts[0]} {value}: {error}") from None
