"""The Royer topology, as the rest of the package sees it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

from ccflspice.chips import ucc3972
from ccflspice.chips.ucc3972 import table
from ccflspice.design.scenarios import SCENARIOS, Timing
from ccflspice.families.royer import (
    advice,
    envelope,
    equations,
    margins,
    networks,
    ratings,
    repair,
    switching,
)
from ccflspice.families.royer.dimming import Dimmer, dimmer
from ccflspice.families.royer.parts import RoyerDesign
from ccflspice.parts.averages import HALF_WAVE_MEAN
from ccflspice.runs import signals
from ccflspice.runs.events import Event, edges
from ccflspice.runs.inverter import COMMON_PROBES, Build, Inverter, Measurement
from ccflspice.runs.packages import POTENTIOMETER, Package
from ccflspice.runs.probes import Probe, Scope, inner_probes

# Estimates that size a run, and judge nothing.
_RECOVERY = 0.6  # of R_FB·C_FB: the start-up overshoot unwinds at the integrator's own rate
_TIME_CONSTANTS = 6.5  # of the loop: 0.15 % of a step is then left
_TANK_CYCLES = 40  # for the tank and the lamp to follow, however fast the loop is
_SHORT_WAIT_CYCLES = 150
_DROP_TO_STRIKE = 6.0  # V, mean


class Royer(Inverter[RoyerDesign]):
    topology = "royer"
    design_type = RoyerDesign
    reference_designs: ClassVar[Mapping[str, str]] = {
        "UCC3972": "ucc3972-royer",
        "UCC3973": "ucc3973-royer",
    }
    scenarios = tuple(SCENARIOS)
    probes = COMMON_PROBES | {
        "secondary": Probe("Secondary", "V", "v(secondary)"),
        "tank_drop": Probe("Tank drop", "V", "v(vin)", "v(buck)"),
        "buck_pin": Probe("BUCK pin", "V", "v(buck_pin)"),
        "buck_current": Probe("Buck current", "A", "i(lbuck)"),
        "drain": Probe("Buck drain", "V", "v(drain)"),
        "out": Probe("OUT", "V", "v(out)"),
        "comp": Probe("COMP", "V", "v(comp)"),
        "mode": Probe("MODE", "V", "v(mode)"),
        "vdd": Probe("VDD", "V", "v(vdd)"),
        "dim": Probe("Dimming input", "V", "v(dim)"),
        **inner_probes("u1", ucc3972.SIGNALS),
    }
    plotted = ("lamp_voltage", "lamp_current", "tank_drop", "buck_current", "out", "comp", "mode")
    figures: ClassVar[Mapping[str, Measurement]] = {
        "secondary_voltage": Measurement("V", lambda scope: signals.rms(scope["secondary"])),
        "tank_drop": Measurement("V", lambda scope: signals.mean(scope["tank_drop"])),
        "buck_current": Measurement("A", lambda scope: signals.mean(scope["buck_current"])),
    }
    parasitics = ratings.PARASITICS
    part_ratings = ratings.PARTS
    pin_ratings = ratings.PINS
    remedies = advice.REMEDIES
    untried = advice.UNTRIED
    dimming_methods = ("potentiometer", "voltage", "pwm")
    timing_pins = repair.TIMING_PINS
    weak_spots = repair.WEAK_SPOTS
    method = "gear"
    steps_per_cycle = 186

    @cached_property
    def dimmer(self) -> Dimmer:
        return dimmer(self.design)

    @property
    def programmed_current(self) -> float:
        return self.dimmer.current

    @cached_property
    def timing(self) -> Timing:
        design, parts = self.design, self.design.parts
        integrator = parts.r_fb * parts.c_fb
        settling = _RECOVERY * integrator + _TIME_CONSTANTS * self._loop_time_constant()
        settling = max(settling, _TANK_CYCLES / networks.carrier(design))
        if self.dimmer.control is not None:
            # A control voltage precharges the integrator, and leaves less to wind it up with.
            sensed = self.dimmer.current * design.lamp.sensed_count
            pull = equations.sense_mean(parts.r_sense + parts.r_adjust, sensed)
            climb = table.VRAMP.default * _DROP_TO_STRIKE / design.supply.voltage
            settling += integrator * climb / max(pull, 0.02)
        mode_time = parts.c_mode / design.controller[table.IMODE]
        armed = mode_time * design.controller[table.VARM]
        ready = max(mode_time * design.controller[table.VENABLE] + settling, 1.05 * armed)
        return Timing(
            carrier=networks.carrier(design),
            settling=settling,
            ready=ready,
            gives_up=1.1 * armed + 1e-3,
            trips=settling / 2,
            reset=2e-3 + 5 * table.RRESET.default * parts.c_mode,
            low_input=5.0,
            burst_frequency=equations.BURST_FREQUENCY,
        )

    def switching(self) -> Build:
        return self._started(Build(switching.converter(self.design, self.dimmer, self.stimulus)))

    def envelope(self) -> Build:
        return self._started(envelope.converter(self.design, self.dimmer, self.stimulus))

    def events(self, scope: Scope) -> Iterable[Event]:
        return edges(scope.trace("running"), rising="start", falling="shutdown")

    def diagnose(self, scope: Scope, events: Sequence[Event]) -> Iterable[str]:
        return advice.diagnose(self.design, self.stimulus, scope, events)

    def warnings(self) -> Iterable[str]:
        return advice.warnings(self.design, self.stimulus)

    def skips_only_waiting(self) -> bool:
        return margins.skips_only_waiting(self.design, self.timing)

    def starts_with_room(self, scope: Scope, events: Sequence[Event]) -> bool:
        return margins.starts_with_room(self.design, scope, events)

    def protections(self, scope: Scope) -> Iterable[str]:
        return repair.protections(scope)

    def envelope_doubts(self, scope: Scope) -> Iterable[str]:
        return advice.envelope_doubts(self.design, scope.last(self.stimulus.window))

    def packages(self) -> Sequence[Package]:
        return [Package("Radjust", ["Radjust"], POTENTIOMETER)] if self.dimmer.r_adjust else []

    def short_timer(self) -> Mapping[str, float]:
        chip, timing = self.design.controller, self.timing
        wait = max(2 * timing.settling, _SHORT_WAIT_CYCLES / timing.carrier)
        farads = wait * chip[table.IMODE] / (chip[table.VARM] - chip[table.VENABLE])
        return {"parts.c_mode": farads} if farads < self.design.parts.c_mode else {}

    def _started(self, build: Build) -> Build:
        if not self.stimulus.skips_delay:
            return build
        note = "MODE starts just past its enable threshold, to skip the start-up delay."
        mode = 1.2 * self.design.controller[table.VENABLE]
        return replace(build, initial_voltages={"mode": mode}, notes=(note,))

    def _loop_time_constant(self) -> float:
        """From the datasheet's loop gain, with the lamp taken as a resistor."""
        parts, lamp = self.design.parts, self.design.lamp
        resistance = lamp.rated_voltage / max(self.dimmer.current, lamp.current / 10)
        load = equations.secondary_impedance(
            resistance, parts.c_ballast, networks.carrier(self.design)
        )
        modulator = self.design.supply.voltage / table.VRAMP.default
        transformer = parts.turns_ratio * math.pi / math.sqrt(2)
        sense = HALF_WAVE_MEAN * (parts.r_sense + self.dimmer.r_adjust) * lamp.sensed_count
        return parts.r_fb * parts.c_fb / (1 + modulator * transformer * sense / load)
