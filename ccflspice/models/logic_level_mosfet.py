"""A model card for a low-side switch that works from one or two lithium cells."""

from ccflspice.circuit.elements import ModelCard

RATING = 60.0  # V
THRESHOLD = 1.5  # V
LOGIC_LEVEL_N = ModelCard(
    "LOGIC_LEVEL_N",
    "VDMOS",
    {
        **{"Vto": THRESHOLD, "Kp": 10, "Rd": 0.065, "Rg": 3, "Is": 1e-12, "Rb": 0.05},
        **{"Cgs": 300e-12, "Cgdmax": 300e-12, "Cgdmin": 20e-12, "Cjo": 150e-12},
        **{"BV": 1.1 * RATING, "IBV": 250e-6},
    },
    origin="60 V logic-level N-MOSFET, 0.1 Ω at 4.5 V, that avalanches at 66 V (assumed).",
)
