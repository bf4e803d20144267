"""What a procedure leaves to the designer: the `procedure.…` keys of a request."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from ccflspice.design.fields import LampAmperes, Section, Unit
from ccflspice.synthesis.stock import Stock

Series = Annotated[
    Literal["E6", "E12", "E24", "E48", "E96", "E192"],
    BeforeValidator(lambda name: str(name).strip().upper()),
]
Frequency = Annotated[float, Unit("Hz", 1e3, 1e6)]
StrikeTime = Annotated[float, Unit("s", 0.01, 10)]
StrikeMargin = Annotated[float, Unit("", 1, 3)]
VoltageRating = Annotated[float, Unit("V", 1, 1e5)]
WindingRating = Annotated[float, Unit("V", 10, 1e5, "rms")]
PowerRating = Annotated[float, Unit("W", 0.01, 1e3)]


class Choices(Section):
    """The series are for the parts that set a current, a frequency or a level."""

    resistors: Series = "E96"
    capacitors: Series = "E12"
    current_tolerance: Annotated[float, Unit("", 1e-4, 0.9)] = 0.1
    strike_margin: StrikeMargin = 1.2

    @property
    def resistor(self) -> Stock:
        return Stock("Ω").in_series(self.resistors)

    @property
    def capacitor(self) -> Stock:
        """C0G or film."""
        return Stock("F", tolerance=0.05).in_series(self.capacitors)


class AnalogDimming(Choices):
    dimmed_current: LampAmperes | None = None

    def least_current(self, rated: float) -> float:
        """Both datasheets' examples dim to a fifth."""
        return self.dimmed_current or rated / 5
