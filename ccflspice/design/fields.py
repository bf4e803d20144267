"""The kinds of value that a design holds, each with its unit and its possible range."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict
from pydantic_core import CoreSchema, core_schema

from ccflspice.errors import InputError
from ccflspice.quantities import Quantity, format_quantity, parse_quantity


class Section(BaseModel):
    """A table of a file. `presets` are sets of its values that `preset = NAME` stands for."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}


@dataclass(frozen=True)
class Unit:
    """Marks a field as a quantity. The range excludes the impossible, not the merely unwise."""

    symbol: str
    low: float
    high: float
    qualifier: str = ""
    or_zero: bool = False

    def parse(self, typed: Any) -> Quantity:
        value = parse_quantity(typed, self.symbol, qualifier=self.qualifier)
        if not (self.low <= value <= self.high or (self.or_zero and not value)):
            read, low, high = (
                format_quantity(x, self.symbol) for x in (value, self.low, self.high)
            )
            zero = "0 or " if self.or_zero else ""
            raise InputError(f"{read} is impossible here. Give {zero}a value from {low} to {high}.")
        return value

    def __get_pydantic_core_schema__(self, *_: Any) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)


Ohms = Annotated[float, Unit("Ω", 1e-3, 1e10)]
Farads = Annotated[float, Unit("F", 1e-13, 0.01)]
Henries = Annotated[float, Unit("H", 1e-8, 10)]
Volts = Annotated[float, Unit("V", 0, 100)]
Seconds = Annotated[float, Unit("s", 1e-6, 100)]
Hertz = Annotated[float, Unit("Hz", 1, 1e6)]
Fraction = Annotated[float, Unit("", 0, 1)]
Ratio = Annotated[float, Unit("", 1e-3, 1e3)]
LampAmperes = Annotated[float, Unit("A", 1e-4, 0.1, "rms")]
LampVolts = Annotated[float, Unit("V", 20, 5e3, "rms")]

# Zero stands for a part that is not fitted, or for a plain wire.
OptionalOhms = Annotated[float, Unit("Ω", 1e-3, 1e10, or_zero=True)]
OptionalFarads = Annotated[float, Unit("F", 1e-14, 0.01, or_zero=True)]

AnyCase = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)
