"""Design files: from a name or a file to a `Design`, and from its settings back to text."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from ccflspice.design.device_files import anchored, replaced_by, self_contained, with_model_texts
from ccflspice.design.lamp_tables import OWN_KEY, folded, with_dummy_strays, with_own_lamps
from ccflspice.design.numbers import parameter_values
from ccflspice.design.registry import Topology, built_in_designs, shared_model, topology_for
from ccflspice.design.schema import NETLIST, Design
from ccflspice.errors import InputError, suggest
from ccflspice.settings import FORMAT, Setting, Settings, flatten, nest, read_toml, validated

DesignSource = Design | str | os.PathLike[str]
_PART = "controller.part"
_LONGEST_CHAIN = 20
_NETLIST_SUFFIXES = (".cir", ".net", ".sp", ".spice", ".ckt", ".asc")
_LONGEST_ROW = 50  # entries of a list on one line
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def load_design(
    source: DesignSource,
    overrides: Mapping[str, Any] | None = None,
    *,
    scenario: str | None = None,
) -> Design:
    """A built-in design, a TOML file, a netlist or a `Design`, with dotted keys overridden."""
    return changed_design(source, override_layer(overrides, scenario))


def override_layer(overrides: Mapping[str, Any] | None, scenario: str | None) -> Settings:
    if not isinstance(overrides, Mapping | None):
        raise InputError(
            f"overrides is a {type(overrides).__name__}. Give a mapping, such as "
            '{"supply.voltage": 12}; a scenario goes in scenario="…".'
        )
    changes = flatten(overrides or {}, "--set")
    if scenario is not None:
        changes["scenario.name"] = Setting(scenario, "--scenario")
    return changes


def changed_design(source: DesignSource, *changes: Settings, folder: Path = Path()) -> Design:
    """`source`, looked for in `folder`, with each layer of `changes` laid over it in turn."""
    if isinstance(source, Design):
        name, layers = source.name, [source.settings]
    else:
        path = _locate(os.fspath(source), folder)
        name, layers = path.stem, _layers(path, ())
    return design_from_settings(name, *layers, *(anchored(layer, folder) for layer in changes))


def design_from_settings(name: str, *changes: Settings) -> Design:
    """The first layer must be whole, as a design's own `settings` are. Those need no file."""
    layers: list[Settings] = [_spelled_out(layer) for layer in changes]
    if NETLIST in layers[0]:
        return _own_design(name, layers)
    topology = _topology(layers, name)
    settings: dict[str, Setting] = {}
    for layer in layers:
        for key in replaced_by(layer, settings):
            del settings[key]
        for key, setting in with_dummy_strays(_with_presets(layer, topology.design_type)).items():
            settings.pop(key, None)  # kept in order of change, so an error can blame the latest
            settings[key] = setting
    settings = folded(with_model_texts(settings), topology.design_type)
    design = _validated(topology, settings, name)
    design._name, design._settings = name, settings
    return design


def _own_design(name: str, layers: list[Settings]) -> Design:
    from ccflspice.design import own_circuit  # the reader is slow to import

    settings: dict[str, Setting] = {}
    for layer in layers:
        for key, setting in _with_presets(layer, own_circuit.OwnDesign).items():
            settings.pop(key, None)
            settings[key] = setting
    whole = own_circuit.with_lines(settings)
    design = own_circuit.own_design(name, whole)
    design._name, design._settings = name, whole
    return design


def _locate(source: str, folder: Path) -> Path:
    designs = built_in_designs()
    if source.lower() in designs:
        return designs[source.lower()]
    path = folder / source
    if not os.path.lexists(path) and not path.suffix:
        known = [f"{source}.toml"] if os.path.lexists(f"{path}.toml") else list(designs)
        raise InputError(f"There is no design or file '{source}'. {suggest(source, known)}")
    return path


def _layers(path: Path, chain: tuple[Path, ...]) -> list[Settings]:
    """The file's settings, after those of its bases."""
    if path.resolve() in chain or len(chain) > _LONGEST_CHAIN:
        raise InputError(f"{chain[-1]}: base: the chain of bases never ends. Base it on another.")
    if path.suffix.lower() in _NETLIST_SUFFIXES:
        return [{NETLIST: Setting(str(path), str(path))}]
    layer = _spelled_out(anchored(flatten(read_toml(path), str(path)), path.parent))
    base = layer.pop("base", None)
    if "checks" in layer or "readings" in layer:
        raise InputError(f"{path} is a bench, not a design. Judge it with `ccflspice check`.")
    if NETLIST in layer:
        return [_wrapping_a_netlist(layer, path, base)]
    if base is None and _PART not in layer:
        raise InputError(
            f'{path} names no base and no controller. Add base = "NAME", with a design from '
            "`ccflspice list`, above its first table."
        )
    try:
        if base is None:
            reference = _topology([layer], str(path)).reference_designs[_part([layer])]
            parent = built_in_designs()[reference]
            if parent == path:
                return [layer]
        else:
            parent = _locate(str(base.value), path.parent)
        inherited = _layers(parent, (*chain, path.resolve()))
    except InputError as error:
        raise InputError(f"{path}: base: {error}" if base else str(error)) from None
    layer.setdefault("description", Setting("", str(path)))
    return [*inherited, layer]


def _wrapping_a_netlist(layer: Settings, path: Path, base: Setting | None) -> Settings:
    if base:
        raise InputError(f"{path} names both a netlist and a base. Remove one.")
    if not isinstance((netlist := layer[NETLIST]).value, str):
        return layer
    return {**layer, NETLIST: replace(netlist, value=str(path.parent / netlist.value))}


def _spelled_out(layer: Settings) -> dict[str, Setting]:
    """`controller = "…"` is short for `controller.part`; likewise a scenario's name and a fault."""
    shorthands = {"controller": _PART, "scenario": "scenario.name"}
    shorthands |= {key: f"{key}.kind" for key in layer if re.fullmatch(r"faults\.[^.]+", key)}
    return {shorthands.get(key, key): setting for key, setting in layer.items()}


def _part(layers: list[Settings]) -> str:
    return str([layer[_PART] for layer in layers if _PART in layer][-1].value).strip().upper()


def _topology(layers: list[Settings], name: str) -> type[Topology]:
    named = [layer for layer in layers if _PART in layer]
    place = named[-1][_PART].place
    try:
        topology, first = topology_for(_part(named)), topology_for(_part(named[:1]))
    except InputError as error:
        raise InputError(f"{place}: {_PART}: {error}") from None
    if topology is not first:
        raise InputError(
            f"{place}: {_PART}: the {_part(named)} does not drive {name}'s {first.topology} "
            f"circuit. Start from {topology.reference_designs[_part(named)]} instead."
        )
    return topology


def _with_presets(layer: Settings, design_type: type[Design]) -> Settings:
    """A preset replaces what is inherited, and gives way to the keys beside it."""
    expanded = dict(layer)
    for table in (key.removesuffix(".preset") for key in layer if key.endswith(".preset")):
        field = design_type.model_fields.get("lamp" if OWN_KEY.match(f"{table}.x") else table)
        presets = getattr(field and field.annotation, "presets", None)
        if presets and (chosen := expanded.pop(f"{table}.preset", None)):
            name = str(chosen.value).strip().lower()
            if name not in presets:
                remedy = suggest(name, presets)
                raise InputError(f"{chosen.place}: {table}.preset: there is no '{name}'. {remedy}")
            expanded = flatten({table: presets[name]}, chosen.place) | expanded
    return expanded


def _validated(topology: type[Topology], settings: Settings, name: str) -> Design:
    part = _part([settings])
    others = {
        key: setting for key, setting in settings.items() if key != _PART and not OWN_KEY.match(key)
    }
    values = parameter_values(shared_model(part), others, "controller")
    tables = nest(others) | {"controller": {"part": part, "values": values}}
    design = validated(topology.design_type, tables, name, settings)
    if design.scenario.name not in topology.scenarios:
        raise InputError(
            f"{settings['scenario.name'].place}: the {topology.topology} circuit has no scenario "
            f"'{design.scenario.name}'. {suggest(design.scenario.name, topology.scenarios)}"
        )
    return with_own_lamps(design, settings)


def design_text(settings: Settings, heading: str = "", comments: Mapping[str, str] = {}) -> str:
    """TOML that loads to the same values; `design.settings` reproduces a design whole.

    `heading` opens the file, and `comments` go above their keys.
    """
    settings = self_contained(settings)
    lines = [*comment_lines(heading), f"format = {FORMAT}"]
    tables = list(dict.fromkeys(["", *map(_table, settings)]))
    ordered = sorted(settings, key=lambda key: tables.index(_table(key)))
    for table, keys in groupby(ordered, _table):
        lines += ["", f"[{'.'.join(map(_key, table.split('.')))}]"] if table else []
        for key in keys:
            lines += [
                *comment_lines(comments.get(key, "")),
                f"{_key(key.rpartition('.')[2])} = {setting_text(settings[key])}",
            ]
    return "\n".join([*lines, ""])


def setting_text(setting: Setting) -> str:
    """What follows a key's equals sign."""
    notes = {"basis": setting.basis, "origin": setting.origin}
    given = "".join(f", {name} = {_value(text)}" for name, text in notes.items() if text)
    return f"{{ value = {_value(setting.value)}{given} }}" if given else _value(setting.value)


def _table(key: str) -> str:
    return key.rpartition(".")[0]


def _key(name: str) -> str:
    return name if _BARE_KEY.fullmatch(name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, list | tuple) and len(value) > _LONGEST_ROW:
        return "".join(["[\n", *(f"    {_value(entry)},\n" for entry in value), "]"])
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if getattr(value, "tolerance", None) is not None:
        return _value(f"{float(value)!r} ±{100 * value.tolerance:.6g}%")
    # JSON's strings, numbers and booleans are TOML's, but for the one control character it keeps.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def comment_lines(text: str) -> list[str]:
    printable = ("".join(filter(str.isprintable, line)) for line in text.splitlines())
    return [f"# {line}".rstrip() for line in printable]
