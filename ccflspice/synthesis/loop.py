"""Closing the loop: a procedure's design is verified and adjusted until it passes."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ccflspice.errors import InputError
from ccflspice.settings import FORMAT, Setting, Settings
from ccflspice.simulator import SimulatorOptions
from ccflspice.synthesis import write_up
from ccflspice.synthesis.procedure import Adjustment, procedure_for
from ccflspice.synthesis.proposal import Proposal, propose
from ccflspice.synthesis.ratings import needed_ratings, stronger_devices
from ccflspice.synthesis.request import Source, request_settings
from ccflspice.synthesis.worksheet import PLACE, ImpossibleError
from ccflspice.verification.requirements import REMEDIES, Requirement
from ccflspice.verification.verdict import Verification, verify

MOST_ROUNDS = 8
_COLD_AND_OLD = {
    "limits.coldest": Setting(
        "0 °C", PLACE, "where panels state their striking voltage", "assumed"
    ),
    "limits.oldest": Setting(1, PLACE, "the end of the lamp's life", "assumed"),
}
_STATED_BY = {"limits.coldest": "lamp.temperature", "limits.oldest": "lamp.age"}

Proposer = Callable[[Settings], Proposal]
"""Follows the procedure, with some adjustments laid over the request."""


@dataclass(frozen=True, kw_only=True)
class Synthesis(Proposal):
    """`adjustments` are what the loop changed, and why. Unsimulated, it has no `verification`."""

    adjustments: Settings = field(repr=False)
    verification: Verification | None

    @property
    def passed(self) -> bool:
        return self.verification is not None and self.verification.passed

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "controller": self.design.controller.part,
            "steps": [step.to_dict() for step in self.steps],
            "adjustments": [
                {"key": key, "value": setting.value, "reason": setting.origin}
                for key, setting in self.adjustments.items()
            ],
            "warnings": list(self.warnings),
            "design": self.text,
            "verification": self.verification.to_dict() if self.verification else None,
        }


def synthesize(
    controller: str,
    request: Mapping[str, Any],
    options: SimulatorOptions,
    *,
    level: str | None = None,
    simulate: bool = True,
    **in_hand: Source | None,
) -> Synthesis:
    """If no round passes, the design that came furthest is returned with the limit that binds."""
    proposer = _proposer(controller, request_settings(request), in_hand)

    def attempt(adjustments: Settings, proposal: Proposal) -> Synthesis:
        verdict = verify(proposal.design, level, options, stops_early=True) if simulate else None
        return Synthesis(**vars(proposal), adjustments=adjustments, verification=verdict)

    def rated(unrated: Synthesis) -> Synthesis:
        """Ratings change no deck, so the cache answers for the runs.

        A part that has just been given one may turn out to be overloaded in a fault.
        """
        if not (verdict := unrated.verification):
            return unrated
        stress = [*verdict.stress, *(found.stress for found in verdict.failures if found.stress)]
        if not (stress and (needed := needed_ratings(unrated.design, stress))):
            return unrated
        adjustments = {**unrated.adjustments, **needed}
        if adjustments == unrated.adjustments:
            return unrated
        return rated(attempt(adjustments, proposer(adjustments)))

    first = proposer({})
    rounds = [rated(attempt({}, first))]
    while simulate and not rounds[-1].passed and len(rounds) < MOST_ROUNDS:
        if not (following := next(_next_rounds(rounds, proposer), None)):
            break
        rounds.append(rated(attempt(*following)))
    best = max(rounds, key=_progress)
    if best.verification and (binding := best.verification.decided().binding):
        return replace(best, text=write_up.marked_as_failing(best.text, str(binding)))
    return best


def _proposer(controller: str, request: Settings, in_hand: Mapping[str, Source | None]) -> Proposer:
    """For a cold, old lamp, unless the request says otherwise or its own parts cannot serve one."""
    usual = {k: v for k, v in _COLD_AND_OLD.items() if not {k, _STATED_BY[k]} & set(request)}

    def following(lamp: Settings, *warnings: str) -> Proposer:
        return lambda adjusted: propose(
            controller, {**lamp, **request, **adjusted}, warnings=warnings, **in_hand
        )

    try:
        following(usual)({})
    except ImpossibleError as error:
        has_parts = in_hand.get("transformer") or in_hand.get("pzt")
        if usual and (has_parts or any(key.startswith(("parts.", "pzt.")) for key in request)):
            warning = (
                "This design is for a new lamp at room temperature only: with your parts, a cold, "
                f"old one is out of reach ({error.limit}). {error.reason}"
            )
            return following({}, warning)
        hint = " The lamp is taken at 0 °C and at the end of its life: see limits.coldest."
        raise ImpossibleError(error.limit, error.reason + hint * bool(usual)) from None
    return following(usual)


def _next_rounds(
    rounds: list[Synthesis], proposer: Proposer
) -> Iterator[tuple[Settings, Proposal]]:
    """Each remedy for the last round that is new, possible, and leaves the user's keys alone."""
    first, last = rounds[0], rounds[-1]
    tried = [_circuit_values(earlier) for earlier in rounds]
    kept = {key: s for key, s in last.adjustments.items() if not key.startswith("ratings.")}
    for failure, adjustment in _remedies(last):
        if not any(map(first.sheet.is_given, adjustment)):
            why = f"adjusted to meet {failure.title} ({failure.condition})"
            changes = {
                key: Setting(_tidy(v), PLACE, why, "derived") for key, v in adjustment.items()
            }
            with suppress(InputError):  # out of a key's range, or another limit binds
                proposal = proposer(kept | changes)
                if _circuit_values(proposal) not in tried:
                    yield kept | changes, proposal


def _remedies(last: Synthesis) -> Iterator[tuple[Requirement, Adjustment]]:
    """The procedure knows its circuit best, so it is asked first."""
    assert last.verification
    procedure, failures = procedure_for(last.design.controller.part), last.verification.failures
    for failure in failures:
        yield from ((failure, change) for change in procedure.adjustments(last.sheet, failure))
        if failure.stress:
            rows = [row for row in last.verification.stress if row.part == failure.stress.part]
            yield from ((failure, change) for change in stronger_devices(last.design, rows))


def _circuit_values(proposal: Proposal) -> dict[str, Any]:
    settings = proposal.design.settings
    return {key: s.value for key, s in settings.items() if not key.startswith("ratings.")}


def _tidy(value: Any) -> Any:
    return float(f"{value:.4g}") if isinstance(value, float) else value


def _progress(attempt: Synthesis) -> tuple[int, int]:
    """How late the limit that binds comes, and then how few fail."""
    if not (attempt.verification and (binding := attempt.verification.binding)):
        return (len(REMEDIES) if attempt.passed else -1), 0
    return list(REMEDIES).index(binding.name), -len(attempt.verification.failures)
