"""Moving a model's parameters from a file: `controller.vref = "1.52 V"`."""

from ccflspice.circuit.builder import Subcircuit
from ccflspice.circuit.parameters import Parameter
from ccflspice.errors import InputError, suggest
from ccflspice.quantities import parse_quantity
from ccflspice.settings import Settings


def parameter_values(model: Subcircuit, settings: Settings, table: str) -> dict[str, float]:
    """The settings under `table`, by parameter name."""
    values: dict[str, float] = {}
    for key, setting in settings.items():
        if not key.startswith(f"{table}."):
            continue
        name = key.removeprefix(f"{table}.").upper()
        try:
            if name not in model.parameters:
                remedy = suggest(name, model.parameters)
                raise InputError(f"the {model.name} model has no such parameter. {remedy}")
            values[name] = _possible(model.parameters[name], setting.value)
        except InputError as error:
            raise InputError(f"{setting.place}: {key}: {error}") from None
    return values


def _possible(parameter: Parameter, typed: str | float) -> float:
    value = parse_quantity(typed, parameter.unit)
    either_sign = (parameter.minimum or 0) * (parameter.maximum or 0) < 0
    if either_sign or parameter.basis == "setting" or parameter.default == 0:
        return value
    if not 1e-3 <= value / parameter.default <= 1e3:
        raise InputError(
            f"'{typed}' is impossible. Keep the sign of the usual value, {parameter.default:g} "
            f"{parameter.unit}, and stay within a factor of 1,000 of it."
        )
    if parameter.unit == "%" and value >= 1:
        raise InputError(f"'{typed}' is impossible. Give less than 100 %.")
    return value
