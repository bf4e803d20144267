"""The built-in devices: our own cards, written to the figures that their makers publish.

Where no typical breakdown is published, it is assumed to lie a tenth above the rating.
"""

from collections.abc import Mapping
from dataclasses import replace

from ccflspice.basis import Basis
from ccflspice.circuit.expression import constant, number
from ccflspice.parts.devices.kinds import (
    Bipolar,
    DeviceRatings,
    Diode,
    Mosfet,
    Semiconductor,
    spice_name,
)

_BREAKDOWN = 1.1
_TYPICAL_BREAKDOWNS = {"FZT849": (8.0, 120.0)}  # V: of the emitter and the collector junction
_ASSUMED = "Assumed: typical of its class"


def _card_name(label: str, ratings: DeviceRatings) -> str:
    """Ours is like the maker's part, and is not the maker's model."""
    is_generic = ratings.source == _ASSUMED and label[0].isalpha()
    return label.upper() if is_generic else spice_name(f"{label}_LIKE")


def _basis(ratings: DeviceRatings) -> Basis:
    return "assumed" if ratings.source == _ASSUMED else "calibrated"


def _diode(label: str, origin: str, ratings: DeviceRatings, **values: float) -> Diode:
    assert ratings.voltage
    values |= {"BV": _BREAKDOWN * ratings.voltage}
    name = _card_name(label, ratings)
    return Diode(name, "D", values, (), origin, _basis(ratings), label=label, ratings=ratings)


def _mosfet(label: str, origin: str, ratings: DeviceRatings, **values: float) -> Mosfet:
    assert ratings.voltage
    values = {"Rg": 3, "Is": 1e-12, **values, "BV": _BREAKDOWN * ratings.voltage, "IBV": 250e-6}
    name, flags = _card_name(label, ratings), ("pchan",) if values["Vto"] < 0 else ()
    return Mosfet(
        name, "VDMOS", values, flags, origin, _basis(ratings), label=label, ratings=ratings
    )


def _bipolar(
    label: str, origin: str, ratings: DeviceRatings, kind: str = "NPN", **values: float
) -> Bipolar:
    name = _card_name(label, ratings)
    return Bipolar(name, kind, values, (), origin, _basis(ratings), label=label, ratings=ratings)


def _with_breakdown(npn: Bipolar) -> Bipolar:
    """SPICE's bipolar transistor never breaks down, so a diode across each junction does."""
    assert npn.ratings.voltage
    assert npn.ratings.gate_voltage
    values = " ".join(f"{key}={constant(value)}" for key, value in npn.values.items())
    assumed = _BREAKDOWN * npn.ratings.gate_voltage, _BREAKDOWN * npn.ratings.voltage
    emitter, collector = (
        f"D(IS=1e-20 BV={number(volts)} IBV=100u)"
        for volts in _TYPICAL_BREAKDOWNS.get(npn.label, assumed)
    )
    lines = [
        f".subckt {npn.name} C B E",
        "Q1 C B E transistor",
        "Demitter B E emitter_breakdown",
        "Dcollector B C collector_breakdown",
        f".model transistor NPN({values})",
        f".model emitter_breakdown {emitter}",
        f".model collector_breakdown {collector}",
        f".ends {npn.name}",
    ]
    return replace(npn, definition="\n".join(lines))


def zener(volts: float) -> Diode:
    name = f"ZENER_{number(volts).replace('.', 'V')}"
    return Diode(
        name,
        "D",
        {"IS": 1e-14, "RS": 5, "CJO": 30e-12, "BV": volts, "IBV": 1e-3},
        origin=f"Small zener diode, {volts:g} V at 1 mA; slope and capacitance are assumed.",
        basis="assumed",
        label=name,
    )


ANY_ZENER = zener(10)
"""Their slope and forward drop are alike, so a study need not measure each voltage anew."""

# fmt: off
_SIGNAL = {"IS": 2.5e-9, "N": 1.75, "RS": 0.6, "CJO": 2e-12}
SIGNAL_DIODE = _diode(
    "SIGNAL_DIODE", "Silicon switching diode, about 2 pF; 0.58 V at 1 mA.",
    DeviceRatings(voltage=75, current=0.15, source=_ASSUMED), **_SIGNAL,
)
DAN217 = _diode(
    "DAN217",
    "One of a series pair of 80 V switching diodes, about 2 pF. 0.58 V at 1 mA is assumed.",
    DeviceRatings(voltage=80, source="DAN217 datasheet"), **_SIGNAL,
)
SIGNAL_PNP = _bipolar(
    "SIGNAL_PNP", "General-purpose small-signal PNP.",
    DeviceRatings(voltage=40, open_base_voltage=40, gate_voltage=5, current=0.2, source=_ASSUMED),
    "PNP", IS=1e-14, BF=180, BR=4, CJE=8e-12, CJC=5e-12, TF=0.5e-9,
)
NPN_2N3904 = _bipolar(
    "2N3904", "40 V small-signal NPN: hFE 100 to 300 at 10 mA. The rest is assumed.",
    DeviceRatings(voltage=60, open_base_voltage=40, gate_voltage=6, current=0.2,
                  source="2N3904 datasheet"),
    IS=1e-14, BF=180, BR=1, CJE=6e-12, CJC=4e-12, TF=0.5e-9,
)

_SI5504 = {"Cgs": 200e-12, "Cgdmax": 250e-12, "Cgdmin": 25e-12, "Cjo": 150e-12, "Rb": 0.05}
_POWER_NPN = (
    _bipolar(
        "FZT849",
        "30 V NPN: hFE 200 at 1 A, 35 mV saturated at 0.5 A and 67 mV at 1 A, fT 100 MHz, "
        "Cobo 75 pF. Emitter capacitance and stored charge are assumed.",
        DeviceRatings(voltage=80, open_base_voltage=30, gate_voltage=6, current=7, peak_current=20,
                      power=3, source="FZT849 datasheet"),
        IS=6e-13, BF=240, IKF=6, VAF=60, BR=40, RB=0.5, RE=0.01, RC=0.026,
        CJE=700e-12, CJC=180e-12, TF=1.2e-9, TR=30e-9,
    ),
    _bipolar(
        "2SC5001",
        "Low-saturation NPN. The UCC3972 datasheet says only that it performs like the FZT849, "
        "so it has that part's gain and saturation.",
        DeviceRatings(voltage=30, open_base_voltage=20, gate_voltage=6, current=10, peak_current=15,
                      power=1, source=_ASSUMED),
        IS=6e-13, BF=240, IKF=6, VAF=60, BR=40, RB=0.5, RE=0.01, RC=0.026,
        CJE=1.2e-9, CJC=500e-12, TF=1e-9, TR=30e-9,
    ),
    _bipolar(
        "2SC5707",
        "50 V NPN: hFE 200 to 560 at 0.5 A, 110 mV saturated at 2 A and 160 mV at 3.5 A, "
        "fT 330 MHz, Cob 28 pF. Emitter capacitance and stored charge are assumed.",
        DeviceRatings(voltage=80, open_base_voltage=50, gate_voltage=6, current=8, peak_current=11,
                      power=1, source="2SC5707 datasheet, with the lower of its editions' VCES"),
        IS=5e-13, BF=350, IKF=7, VAF=100, BR=25, RB=0.5, RE=0.015, RC=0.024,
        CJE=500e-12, CJC=67e-12, TF=0.42e-9, TR=30e-9,
    ),
)
_DEVICES: tuple[Semiconductor, ...] = (
    *map(_with_breakdown, _POWER_NPN),
    NPN_2N3904,
    SIGNAL_PNP,
    _mosfet(
        "IRFL014",
        "60 V N-MOSFET: 0.2 Ω and 11 nC at 10 V. Threshold and capacitance split are assumed.",
        DeviceRatings(voltage=60, gate_voltage=20, current=2.7, peak_current=22, power=2,
                      source="IRFL014: 60 V is published, the others are assumed"),
        Vto=3, Kp=2, Rd=0.11, Rs=0.018, Cgs=270e-12, Cgdmax=600e-12, Cgdmin=25e-12, Cjo=300e-12,
    ),
    _mosfet(
        "Si5504_N",
        "30 V N-MOSFET: 72 mΩ at 10 V, 120 mΩ at 4.5 V. Threshold, capacitances and body diode "
        "are assumed.",
        DeviceRatings(voltage=30, gate_voltage=20, current=2.9, peak_current=10, power=1.1,
                      source="Si5504 datasheet"),
        Vto=1.8, Kp=5.2, Rd=0.0485, **_SI5504,
    ),
    _mosfet(
        "Si5504_P",
        "30 V P-MOSFET: 137 mΩ at 10 V, 240 mΩ at 4.5 V. Threshold, capacitances and body diode "
        "are assumed.",
        DeviceRatings(voltage=30, gate_voltage=20, current=2.1, peak_current=10, power=1.1,
                      source="Si5504 datasheet"),
        Vto=-1.8, Kp=2.41, Rd=0.0864, **_SI5504,
    ),
    _mosfet(
        "NMOS_30V", "30 V logic-level N-MOSFET, 30 mΩ at 4.5 V.",
        DeviceRatings(voltage=30, gate_voltage=20, current=6, peak_current=24, power=1.4,
                      source=_ASSUMED),
        Vto=1.5, Kp=25, Rd=0.0167, Rb=0.02, Cgs=450e-12, Cgdmax=500e-12, Cgdmin=50e-12, Cjo=250e-12,
    ),
    _mosfet(
        "PMOS_30V", "30 V logic-level P-MOSFET, 55 mΩ at 4.5 V.",
        DeviceRatings(voltage=30, gate_voltage=20, current=5, peak_current=20, power=1.4,
                      source=_ASSUMED),
        Vto=-1.5, Kp=13, Rd=0.0294, Rb=0.02,
        Cgs=550e-12, Cgdmax=600e-12, Cgdmin=60e-12, Cjo=300e-12,
    ),
    _mosfet(
        "NMOS_60V", "60 V logic-level N-MOSFET, 0.1 Ω at 4.5 V.",
        DeviceRatings(voltage=60, gate_voltage=20, current=3, peak_current=12, power=1.25,
                      source=_ASSUMED),
        Vto=1.5, Kp=10, Rd=0.065, Rb=0.05, Cgs=300e-12, Cgdmax=300e-12, Cgdmin=20e-12, Cjo=150e-12,
    ),
    _mosfet(
        "NMOS_60V_6A", "60 V logic-level N-MOSFET, 50 mΩ at 4.5 V.",
        DeviceRatings(voltage=60, gate_voltage=20, current=6, peak_current=30, power=2,
                      source=_ASSUMED),
        Vto=1.5, Kp=20, Rd=0.033, Rb=0.025,
        Cgs=600e-12, Cgdmax=600e-12, Cgdmin=40e-12, Cjo=300e-12,
    ),
    _mosfet(
        "PMOS_60V", "60 V logic-level P-MOSFET, 0.15 Ω at 4.5 V.",
        DeviceRatings(voltage=60, gate_voltage=20, current=3, peak_current=12, power=1.25,
                      source=_ASSUMED),
        Vto=-1.5, Kp=7, Rd=0.102, Rb=0.05, Cgs=500e-12, Cgdmax=500e-12, Cgdmin=35e-12, Cjo=200e-12,
    ),
    _mosfet(
        "NMOS_100V", "100 V logic-level N-MOSFET, 0.15 Ω at 4.5 V.",
        DeviceRatings(voltage=100, gate_voltage=20, current=2.5, peak_current=10, power=1.25,
                      source=_ASSUMED),
        Vto=1.5, Kp=10, Rd=0.117, Rb=0.05, Cgs=450e-12, Cgdmax=400e-12, Cgdmin=20e-12, Cjo=150e-12,
    ),
    _mosfet(
        "NMOS_100V_6A", "100 V logic-level N-MOSFET, 70 mΩ at 4.5 V.",
        DeviceRatings(voltage=100, gate_voltage=20, current=6, peak_current=30, power=2,
                      source=_ASSUMED),
        Vto=1.5, Kp=20, Rd=0.053, Rb=0.025,
        Cgs=900e-12, Cgdmax=800e-12, Cgdmin=40e-12, Cjo=300e-12,
    ),
    _mosfet(
        "NMOS_100V_17A", "100 V logic-level N-MOSFET in a power package, 0.12 Ω at 4.5 V.",
        DeviceRatings(voltage=100, gate_voltage=16, current=17, peak_current=60, power=2.5,
                      source=_ASSUMED),
        Vto=1.5, Kp=15, Rd=0.098, Rb=0.025,
        Cgs=750e-12, Cgdmax=900e-12, Cgdmin=60e-12, Cjo=400e-12,
    ),
    _mosfet(
        "NMOS_150V", "150 V logic-level N-MOSFET, 0.3 Ω at 4.5 V.",
        DeviceRatings(voltage=150, gate_voltage=20, current=2, peak_current=8, power=1.25,
                      source=_ASSUMED),
        Vto=1.7, Kp=10, Rd=0.264, Rb=0.05, Cgs=550e-12, Cgdmax=450e-12, Cgdmin=15e-12, Cjo=150e-12,
    ),
    _diode(
        "SCHOTTKY_1A", "1 A, 40 V Schottky diode, 0.45 V at 1 A.",
        DeviceRatings(voltage=40, current=1, source=_ASSUMED),
        IS=1e-6, N=1.05, RS=0.08, CJO=110e-12,
    ),
    _diode(
        "SCHOTTKY_3A", "3 A, 40 V Schottky diode, 0.47 V at 3 A.",
        DeviceRatings(voltage=40, current=3, source=_ASSUMED),
        IS=3e-6, N=1.05, RS=0.03, CJO=330e-12,
    ),
    _diode(
        "SCHOTTKY_5A", "5 A, 60 V Schottky diode, 0.6 V at 5 A.",
        DeviceRatings(voltage=60, current=5, source=_ASSUMED),
        IS=1e-6, N=1.2, RS=0.024, CJO=450e-12,
    ),
    DAN217,
    SIGNAL_DIODE,
)
# fmt: on
CATALOGUE: Mapping[str, Semiconductor] = {device.label: device for device in _DEVICES}
