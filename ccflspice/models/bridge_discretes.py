"""Model cards for the parts around a bridge, written to their datasheets' headline figures."""

from ccflspice.circuit.elements import ModelCard

SI5504_THRESHOLD = 1.8  # V: assumed
_ASSUMED_FOR_BOTH = {
    **{"Rg": 3, "Cgs": 200e-12, "Cgdmax": 250e-12, "Cgdmin": 25e-12},
    **{"Cjo": 150e-12, "Is": 1e-12, "Rb": 0.05},
}

SI5504_N = ModelCard(
    "SI5504_N_LIKE",
    "VDMOS",
    {"Vto": SI5504_THRESHOLD, "Kp": 5.2, "Rd": 0.0485, **_ASSUMED_FOR_BOTH},
    origin="30 V N-MOSFET: 72 mΩ at 10 V, 120 mΩ at 4.5 V. Threshold, capacitances and body "
    "diode are assumed.",
)
SI5504_P = ModelCard(
    "SI5504_P_LIKE",
    "VDMOS",
    {"Vto": -SI5504_THRESHOLD, "Kp": 2.41, "Rd": 0.0864, **_ASSUMED_FOR_BOTH},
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
