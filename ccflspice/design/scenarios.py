"""Scenarios: what happens to an inverter, and when. They know no topology and no level."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ccflspice.circuit.elements import Piecewise, Pulse
from ccflspice.design.schema import Design, ScenarioSettings
from ccflspice.errors import InputError

_SUPPLY_EDGE = 50e-6  # s
_LOGIC_EDGE = 1e-6  # s
_WINDOW_CYCLES = 20


@dataclass(frozen=True, kw_only=True)
class Timing:
    """A topology's estimates from the design's parts. They size a run and judge nothing."""

    carrier: float  # Hz
    settling: float  # from the first switching edge to a steady lamp current
    ready: float  # from power-on until the current is steady and every protection is armed
    gives_up: float  # from power-on until an inverter with no lamp has latched off
    trips: float  # from losing the lamp while running until it has latched off
    reset: float  # how long power must be off, or a shutdown last, to start afresh
    low_input: float  # V: too little to run the lamp
    burst_frequency: float  # Hz
    latest_trip: float = 0.0  # from power-on until the slowest timer that a lit lamp can start ends
    armed: float | None = None  # `ready`, in a deck that skips the delay, if that is much sooner
    longest_burst_step: float = math.inf  # that a controller's own burst oscillator allows
    ring_down: float = 0.0  # the loaded tank's time constant, if that is more than a few cycles

    @property
    def armed_after_skipping(self) -> float:
        """When a deck that skips the start-up delay has every protection armed."""
        return self.armed or self.ready


@dataclass(frozen=True, kw_only=True)
class Stimulus:
    """Figures are measured over the last `window` seconds.

    With `skips_delay` the run begins where the controller's start-up delay ends. `steady`
    promises a constant operating point at the end, which is then verified. `shutdown` and
    `burst` are 1 while the lamp is to be off.
    """

    stop: float
    window: float
    supply: float | Piecewise
    supply_resistance: float = 0.0
    supply_inductance: float = 0.0
    skips_delay: bool = False
    steady: bool = False
    lamp_removed_at: float | None = None
    shutdown: Piecewise | None = None
    burst: Pulse | None = None


@dataclass(frozen=True)
class Scenario:
    summary: str
    settings: tuple[str, ...]
    build: Callable[[ScenarioSettings, float, Timing], Stimulus]


def stimulus_for(design: Design, timing: Timing) -> Stimulus:
    settings = design.scenario
    stimulus = SCENARIOS[settings.name].build(settings, design.supply.voltage, timing)
    stimulus = _past_the_faults(design, stimulus, timing)
    stop = settings.stop or stimulus.stop
    for key in ("time", "remove_lamp_at"):
        if (getattr(settings, key) or 0) >= stop and key in settings_used(settings.name):
            raise InputError(
                f"{design.name}: scenario.{key} is after the run's end at {stop:g} s. "
                "Make it earlier, or raise scenario.stop."
            )
    removed = _given(settings.remove_lamp_at, stimulus.lamp_removed_at)
    window = min(stimulus.window, stop)
    return replace(
        stimulus,
        stop=stop,
        window=window,
        lamp_removed_at=removed,
        supply_resistance=design.supply.resistance,
        supply_inductance=design.supply.inductance,
    )


def _past_the_faults(design: Design, stimulus: Stimulus, timing: Timing) -> Stimulus:
    """A run goes on until the protection has had its time after the last fault."""
    name = max(design.faults, key=lambda name: design.faults[name].time, default=None)
    if name is None or not (time := design.faults[name].time):
        return stimulus
    if time >= (design.scenario.stop or math.inf):
        raise InputError(
            f"{design.name}: faults.{name}.time is after the run's end at "
            f"{design.scenario.stop:g} s. Make it earlier, or raise scenario.stop."
        )
    stop = max(stimulus.stop, max(time, timing.ready) + max(timing.trips, timing.settling))
    return replace(stimulus, stop=stop, steady=False)


def settings_used(scenario: str) -> tuple[str, ...]:
    return ("name", "stop", "remove_lamp_at", *SCENARIOS[scenario].settings)


def _given(setting: float | None, default: float | None) -> float | None:
    return default if setting is None else setting


def _running(supply: float, timing: Timing) -> Stimulus:
    window = _WINDOW_CYCLES / timing.carrier
    return Stimulus(stop=timing.settling, window=window, supply=supply, skips_delay=True)


def _from_power_on(
    supply: float, timing: Timing, stop: float, *changes: tuple[float, float]
) -> Stimulus:
    ramp = Piecewise.steps(0, (0, supply), *changes, edge=_SUPPLY_EDGE)
    return replace(_running(supply, timing), stop=stop, supply=ramp, skips_delay=False)


def _steady(_: ScenarioSettings, supply: float, timing: Timing) -> Stimulus:
    return replace(_running(supply, timing), steady=True)


def _startup(_: ScenarioSettings, supply: float, timing: Timing) -> Stimulus:
    return _from_power_on(supply, timing, max(timing.ready, timing.latest_trip))


def _open_lamp(_: ScenarioSettings, supply: float, timing: Timing) -> Stimulus:
    return replace(_from_power_on(supply, timing, timing.gives_up), lamp_removed_at=0.0)


def _lamp_removed(settings: ScenarioSettings, supply: float, timing: Timing) -> Stimulus:
    time = settings.time or timing.ready
    stop = max(time, timing.ready) + max(timing.trips, 3 * _WINDOW_CYCLES / timing.carrier)
    return replace(_from_power_on(supply, timing, stop), lamp_removed_at=time)


def _low_input(settings: ScenarioSettings, _: float, timing: Timing) -> Stimulus:
    supply = timing.low_input if settings.voltage is None else settings.voltage
    return _from_power_on(supply, timing, max(timing.gives_up, timing.ready))


def _line_step(settings: ScenarioSettings, supply: float, timing: Timing) -> Stimulus:
    time = settings.time or timing.settling
    after = 1.25 * supply if settings.voltage is None else settings.voltage
    step = Piecewise.steps(supply, (time, after), edge=settings.duration or _SUPPLY_EDGE)
    stop = time + (settings.duration or 0) + timing.settling
    return replace(_running(supply, timing), stop=stop, supply=step)


def _brownout(settings: ScenarioSettings, supply: float, timing: Timing) -> Stimulus:
    time = settings.time or timing.ready
    back = time + (settings.duration or timing.reset)
    dip = 2.0 if settings.voltage is None else settings.voltage
    return _from_power_on(supply, timing, back + timing.ready, (time, dip), (back, supply))


def _shutdown(settings: ScenarioSettings, supply: float, timing: Timing) -> Stimulus:
    time = settings.time or timing.ready
    back = time + (settings.duration or timing.reset)
    command = Piecewise.steps(0, (time, 1), (back, 0), edge=_LOGIC_EDGE)
    return replace(_from_power_on(supply, timing, back + timing.ready), shutdown=command)


def _burst_dimming(settings: ScenarioSettings, supply: float, timing: Timing) -> Stimulus:
    period = 1 / (settings.frequency or timing.burst_frequency)
    lit = 0.5 if settings.duty is None else settings.duty
    first = settings.time or timing.settling
    burst = Pulse(0, 1, period, 1 - lit, _LOGIC_EDGE, delay=first)
    # Short of the next edge, which rounding could leave an unsolvable few picoseconds from the end.
    stop = first + (settings.periods or 2) * period - _LOGIC_EDGE
    return replace(_running(supply, timing), stop=stop, window=period, burst=burst)


SCENARIOS = {
    "steady": Scenario("the settled operating point", (), _steady),
    "startup": Scenario("power-on, until no timer can still trip", (), _startup),
    "open-lamp": Scenario("power-on with no lamp", (), _open_lamp),
    "lamp-removed": Scenario("the lamp is unplugged while lit", ("time",), _lamp_removed),
    "low-input": Scenario("power-on with too little supply", ("voltage",), _low_input),
    "line-step": Scenario(
        "the supply steps while lit", ("time", "duration", "voltage"), _line_step
    ),
    "brownout": Scenario("the supply dips and returns", ("time", "duration", "voltage"), _brownout),
    "analog-dimming": Scenario(
        "the settled operating point at a lower current",
        ("method", "current", "control", "frequency"),
        _steady,
    ),
    "burst-dimming": Scenario(
        "the lamp is gated at a low frequency",
        ("time", "frequency", "duty", "control", "periods"),
        _burst_dimming,
    ),
    "shutdown": Scenario("a commanded stop and restart", ("time", "duration"), _shutdown),
}
