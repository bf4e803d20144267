"""Finding the part that a key of a design names, as in `ratings.c_ballast.voltage`."""

from collections.abc import Iterable
from typing import TypeVar

from ccflspice.circuit.builder import Instance
from ccflspice.circuit.elements import Element
from ccflspice.design.channels import copies
from ccflspice.design.schema import Design
from ccflspice.errors import InputError, suggest

_E = TypeVar("_E", bound=Element)


def named_part(design: Design, key: str, parts: Iterable[_E], what: str = "part") -> _E:
    """`key` is a table and the part's name. Cballast may also be c_ballast, and Xpzt may be pzt."""
    name, candidates = key.partition(".")[2], list(parts)
    exact = {part.name.lower(): part for part in candidates}
    if part := ({_other_spelling(part).lower(): part for part in candidates} | exact).get(name):
        return part
    remedy = suggest(name.replace("_", ""), [part.name for part in candidates])
    raise refusal(design, key, f"the circuit has no such {what}. {remedy}")


def keys_by_part(
    design: Design, table: str, parts: Iterable[_E], what: str = "part"
) -> list[tuple[_E, str, str]]:
    """Each key that is set in `ratings` or `cores`: its part, the name it is under, and itself.

    A later one takes the place of an earlier one, even under the part's other name. An entry for
    one of the first lamp's parts is also for the other lamps' copies that have none of their own.
    """
    by_name = {part.name: part for part in parts}
    own: list[tuple[_E, str, str]] = []
    names_in: dict[tuple[str, str, str], str] = {}
    for dotted, setting in design.settings.items():
        if dotted.startswith(f"{table}."):
            name, _, key = dotted.removeprefix(f"{table}.").rpartition(".")
            part = named_part(design, f"{table}.{name}", by_name.values(), what)
            if (other := names_in.setdefault((part.name, key, setting.place), name)) != name:
                problem = f"{table}.{other}.{key} is for {part.name} too. Keep one."
                raise refusal(design, f"{table}.{name}", problem)
            own.append((part, name, key))
    inherited = [
        (by_name[copy], name, key)
        for part, name, key in own
        for copy in copies(part.name, design.lamp.count)[1:]
        if copy in by_name
    ]
    return [*inherited, *own]


def refusal(design: Design, key: str, problem: str) -> InputError:
    """An error that names the file or option in which a table was last set."""
    places = [s.place for name, s in design.settings.items() if name.startswith(f"{key}.")]
    return InputError(f"{places[-1] if places else design.name}: {key}: {problem}")


def _other_spelling(part: Element) -> str:
    return part.name[1:] if isinstance(part, Instance) else f"{part.name[0]}_{part.name[1:]}"
