"""The one judgement of a design, which `verify`, `design` and `report` share."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ccflspice.design.schema import Design
from ccflspice.errors import SimulatorError
from ccflspice.plots.notebook import Display, Tabular
from ccflspice.runs.decks import level_for, plan
from ccflspice.runs.inverter import inverter_for
from ccflspice.runs.stress import Stress, ratings_of
from ccflspice.settings import FORMAT
from ccflspice.simulator import SimulatorOptions
from ccflspice.verification import in_bursts, one_lamp_out, running, surviving
from ccflspice.verification.requirements import REMEDIES, Requirement
from ccflspice.verification.trials import Situation, Trials

STAGES: Sequence[Callable[[Trials], Iterator[Requirement]]] = (
    running.starting,
    one_lamp_out.last_strike,
    running.regulation,
    running.loop_margins,
    running.line_steps,
    running.dimming,
    surviving.protection,
    in_bursts.faults_in_bursts,
    one_lamp_out.one_lamp_lost,
    surviving.ratings,
)
"""Causes come before their effects, and the dearest stage last."""
_NEVER_JUDGED = (
    "Tolerances: every part has its nominal value. `corners` and `montecarlo` vary them.",
    "Temperature rise, the layout's inductance, creepage, and the inrush at plug-in.",
)
_PIN_REMEDY = (
    "That is the controller's own limit. Lower the supply, or change the pin's parts. If the "
    "supply's leads ring, raise parts.c_in."
)
_DEFAULTS = SimulatorOptions()


@dataclass(frozen=True, kw_only=True)
class End:
    """What one end of the input range showed. Its `measurements` are with the design's own lamp."""

    supply: float
    measurements: dict[str, float | None]
    verdicts: tuple[Requirement, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Verification(Tabular):
    """`unjudged` says what a pass does not cover, and `errors` which runs did not finish."""

    design: Design = field(repr=False)
    level: str
    simulator: str
    requirements: tuple[Requirement, ...] = field(repr=False)
    ends: tuple[End, ...] = field(repr=False)
    stress: tuple[Stress, ...] = field(repr=False)
    unjudged: tuple[str, ...] = field(repr=False)
    errors: tuple[str, ...] = field(repr=False)

    @property
    def passed(self) -> bool:
        return not (self.failures or self.errors)

    @property
    def failures(self) -> list[Requirement]:
        """With causes before their effects."""
        failed = (requirement for requirement in self.requirements if not requirement.passed)
        return sorted(failed, key=lambda requirement: list(REMEDIES).index(requirement.name))

    @property
    def binding(self) -> Requirement | None:
        """The failure to mend first."""
        return next(iter(self.failures), None)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(warning for end in self.ends for warning in end.warnings))

    def decided(self) -> "Verification":
        """Itself, unless all that stands against a pass is a run that did not finish."""
        if self.errors and not self.failures:
            raise SimulatorError("\n".join(self.errors))
        return self

    def to_rows(self) -> list[dict[str, Any]]:
        return [requirement.to_dict() for requirement in self.requirements]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "design": self.design.name,
            "level": self.level,
            "simulator": self.simulator,
            "passed": self.passed,
            "binding": self.binding.to_dict() if self.binding else None,
            "requirements": self.to_rows(),
            "ends": [
                vars(end) | {"verdicts": [verdict.to_dict() for verdict in end.verdicts]}
                for end in self.ends
            ],
            "stress": [row.to_dict() for row in self.stress],
            "unjudged": list(self.unjudged),
            "errors": list(self.errors),
        }

    def _display(self) -> Display:
        rows = [{"Fails": str(failure), "Remedy": failure.remedy} for failure in self.failures]
        remarks = (*self.errors, *(f"Not judged. {what}" for what in self.unjudged))
        return Display(f"{self.design.name} {'passes' if self.passed else 'fails'}", rows, remarks)


def verify(
    design: Design,
    level: str | None = None,
    options: SimulatorOptions = _DEFAULTS,
    *,
    stops_early: bool = False,
) -> Verification:
    """The envelope `level` gives a quick look, which cannot pass a rating."""
    return judge(trials_for(design, level, options), stops_early=stops_early)


def trials_for(design: Design, level: str | None, options: SimulatorOptions) -> Trials:
    trials = Trials(design, level_for(inverter_for(design), level or "switching"), options)
    circuit = plan(trials.design, "switching").build.circuit
    ratings_of(trials.inverter, circuit)  # a misspelt part should not wait for the simulations
    return trials


def judge(trials: Trials, *, stops_early: bool = False) -> Verification:
    """With `stops_early`, the first stage that fails is the last."""
    found: list[Requirement] = []
    for stage in STAGES:
        found += (_with_remedy(trials, requirement) for requirement in stage(trials))
        if stops_early and stage is not STAGES[-1] and not all(r.passed for r in found):
            trials.unjudged.append("Whatever comes after the first failure.")
            break
    runs = [*trials.steady.values(), *trials.starts.values()]
    return Verification(
        design=trials.design,
        level=trials.level,
        simulator=runs[0].simulator if runs else "",
        requirements=tuple(found),
        ends=tuple(_end(trials, situation, found) for situation in trials.ends),
        stress=tuple(trials.stress),
        unjudged=(*_left_open(trials), *trials.unjudged, *_NEVER_JUDGED),
        errors=tuple(dict.fromkeys(trials.errors)),
    )


def _with_remedy(trials: Trials, requirement: Requirement) -> Requirement:
    if requirement.passed or requirement.remedy:
        return requirement
    own, part = trials.inverter.remedies, requirement.stress.part if requirement.stress else ""
    if part and part == trials.design.controller.part:
        return replace(requirement, remedy=_PIN_REMEDY)
    remedy = own.get(part) or own.get(requirement.name) or REMEDIES[requirement.name]
    return replace(requirement, remedy=remedy)


def _end(trials: Trials, situation: Situation, found: list[Requirement]) -> End:
    steady = trials.steady.get(situation)
    runs = [run for run in (trials.starts.get(situation), steady) if run]
    # Ratings are judged over all conditions together, and are not repeated as warnings.
    judged = {str(row) for run in runs for row in run.stress} if trials.stress else set()
    return End(
        supply=situation.supply,
        measurements=dict(steady.measurements) if steady else {},
        verdicts=tuple(r for r in found if r.supply == situation.supply),
        notes=tuple(dict.fromkeys(note for run in runs for note in run.notes)),
        warnings=tuple(dict.fromkeys(w for run in runs for w in run.warnings if w not in judged)),
    )


def _left_open(trials: Trials) -> Iterator[str]:
    """What the design's limits do not ask for, and what rests on a model beyond its range."""
    limits = trials.design.limits
    yield from trials.inverter.unjudged()
    if trials.lowest == trials.highest:
        yield 'Other supplies, and a step between them: give limits.supply = ["10 V", "22 V"].'
    if limits.coldest is None and limits.oldest is None:
        yield 'A colder or older lamp: give limits.coldest = "0 °C" and limits.oldest = 1.'
    if shortened := sorted({key for changes in trials.short_timers.values() for key in changes}):
        yield (
            "The whole time of striking: with no lamp lit the output keeps swinging, so it was "
            f"followed with a smaller {', '.join(shortened)}."
        )
    for doubt in dict.fromkeys(doubt for run in trials.starts.values() for doubt in run.doubts):
        yield f"Start-up, margins and dimming rest on the envelope level, beyond its range. {doubt}"
