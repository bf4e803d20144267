"""Model cards for the parts around a bridge, written to their datasheets' headline figures."""

from ccflspice.circuit.elements import ModelCard

_PAIR_CAPACITANCES = {"Cgs": 200e-12, "Cgdmax": 250e-12, "Cgdmin": 25e-12, "Cjo": 150e-12}
_PAIR_BODY_DIODE = {"Is": 1e-12, "Rb": 0.05}

SI5504_N = ModelCard(
    "SI5504_N_LIKE",
    "VDMOS",
    {"Vto": 1.8, "Kp": 5.2, "Rd": 0.0485, "Rg": 3, **_PAIR_CAPACITANCES, **_PAIR_BODY_DIODE},
    origin="30 V N-MOSFET: 72 mΩ at 10 V, 120 mΩ at 4.5 V. Threshold, capacitances and body "
    "diode are assumed.",
)
SI5504_P = ModelCard(
    "SI5504_P_LIKE",
    "VDMOS",
    {"Vto": -1.8, "Kp": 2.41, "Rd": 0.0864, "Rg": 3, **_PAIR_CAPACITANCES, **_PAIR_BODY_DIODE},
    flags=("pchan",),
    origin="30 V P-MOSFET: 137 mΩ at 10 V, 240 mΩ at 4.5 V. Threshold, capacitances and body "
    "diode are assumed.",
)
SIGNAL_NPN = ModelCard(
    "SIGNAL_NPN",
    "NPN",
    {"IS": 1e-14, "BF": 180, "BR": 1, "CJE": 6e-12, "CJC": 4e-12, "TF": 0.5e-9},
    origin="General-purpose small-signal NPN (assumed).",
)
