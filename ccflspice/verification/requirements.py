"""What a board is required to do, and how one requirement came out."""

from dataclasses import dataclass, field, replace
from typing import Any

from ccflspice.quantities import format_optional, format_quantity
from ccflspice.runs.result import Result
from ccflspice.runs.stress import Stress

RATING = "rating"
REMEDIES = {
    "strikes": "Raise the voltage that an unlit lamp is given, or the lowest supply.",
    "starts_without_a_fault": "Move the protection's level away from the running lamp's.",
    "strike_voltage": "Raise the voltage that an unlit lamp is given, or the lowest supply.",
    "strikes_last": "Raise the voltage that an unlit lamp is given while the others burn.",
    "settles": "Try a larger feedback capacitor.",
    "lamp_current": "Change the sense resistor or, if the loop is at its end, the step-up.",
    "lamp_voltage": "Check [lamp] against limits.lamp_voltage, and the lamp current.",
    "frequency": "Change the parts that set the frequency.",
    "efficiency": "`ccflspice report` shows the loss in each part. Reduce the largest.",
    "runs_normally": "Follow the note above.",
    "phase_margin": "Try a larger feedback capacitor.",
    "gain_margin": "Try a larger feedback capacitor.",
    "rides_a_line_step": "Speed up the loop, or move the protection's level further away.",
    "analog_dimming": "Raise limits.dimmest, or try a larger feedback capacitor.",
    "burst_dimming": "Try a smaller feedback capacitor, so that each burst starts sooner.",
    "shuts_down": "Lower the protection's level, so that this supply can reach it.",
    "loses_one_lamp": "Sense one lamp and not their sum, or lower the protection's level.",
    RATING: "Fit a part with a higher rating and state it in [ratings], or lower the stress.",
}
"""By requirement, with causes before their effects. A topology may have better ones."""


@dataclass(frozen=True)
class Requirement:
    """A measurement has a `value` and its `limits`, either of which may be open.

    `condition` says where it was judged, and `reason` what the run showed. `run` is that run,
    and `stress` the row that a rating was judged by.
    """

    name: str
    passed: bool
    value: float | None = None
    limits: tuple[float | None, float | None] | None = None
    unit: str = ""
    supply: float | None = None
    condition: str = ""
    reason: str = ""
    remedy: str = ""
    run: Result | None = field(default=None, repr=False, compare=False)
    stress: Stress | None = field(default=None, repr=False, compare=False)

    @property
    def title(self) -> str:
        if self.stress:
            return f"{self.stress.part}, {self.stress.quantity}"
        return self.name.replace("_", " ")

    @property
    def reading(self) -> str:
        """With enough digits to tell a narrow miss from its limit."""
        if not self.limits:
            return ""
        usual = format_optional(self.value, self.unit, 3)
        ends = (format_optional(end, self.unit, 3) for end in self.limits if end is not None)
        return (
            usual if self.passed or usual not in ends else format_optional(self.value, self.unit, 5)
        )

    @property
    def allowed(self) -> str:
        low, high = (
            "" if end is None else format_quantity(end, self.unit, 3)
            for end in self.limits or (None, None)
        )
        if low and high:
            return f"{low} to {high}"
        return f"at least {low}" if low else high and f"at most {high}"

    def __str__(self) -> str:
        figures = f": {self.reading}, and it must be {self.allowed}" if self.limits else ""
        return f"{self.title} ({self.condition}){figures}. {self.reason}".rstrip()

    def to_dict(self) -> dict[str, Any]:
        shown = {key: value for key, value in vars(self).items() if key not in ("run", "stress")}
        return shown | {"part": self.stress.part if self.stress else None}


def observed(name: str, holds: bool, run: Result, condition: str, reason: str = "") -> Requirement:
    """A failure is explained by the run's notes, unless there is a better `reason`."""
    return Requirement(
        name,
        bool(holds),
        supply=float(run.design.supply.voltage),
        condition=condition,
        reason="" if holds else reason or " ".join(run.notes),
        run=run,
    )


def measured(
    name: str,
    value: float | None,
    limits: tuple[float | None, float | None],
    unit: str,
    run: Result,
    condition: str,
) -> Requirement:
    """What could not be measured fails."""
    low, high = limits
    holds = value is not None and (low is None or value >= low) and (high is None or value <= high)
    return replace(observed(name, holds, run, condition), value=value, limits=limits, unit=unit)
