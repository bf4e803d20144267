"""What a design procedure says about itself, and how one is found."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ccflspice.discovery import gather
from ccflspice.errors import InputError
from ccflspice.synthesis.choices import Choices
from ccflspice.synthesis.worksheet import Worksheet
from ccflspice.topologies.inverter import topology_for


@dataclass(frozen=True, kw_only=True)
class Procedure:
    topology: str
    document: str
    choices: type[Choices]
    stages: Sequence[Callable[[Worksheet[Any, Any]], None]]
    transformer: Sequence[str] = ()
    """The `[parts]` that describe the reference design's transformer."""
    transformer_facts: Mapping[str, str | int] = field(default_factory=dict)
    """What else the document says of it, as choices."""


def procedure_for(controller: str) -> Procedure:
    topology = topology_for(controller).topology
    for procedures in gather("ccflspice.synthesis.procedures", "PROCEDURES"):
        for procedure in procedures:
            if isinstance(procedure, Procedure) and procedure.topology == topology:
                return procedure
    raise InputError(
        f"The {controller} has no design procedure. Start from its design in `ccflspice list`."
    )
