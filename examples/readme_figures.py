"""Make the README's two pictures. From the project's root:

python examples/readme_figures.py [FOLDER]
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import ccflspice
from ccflspice import schematics
from ccflspice.files import atomic_path

DESIGN = "ucc3973-royer"


def save_small(figure: Figure, path: Path) -> None:
    """A line drawing needs few colours, and is a quarter of the size with them."""
    with atomic_path(path) as draft:
        figure.savefig(draft, dpi=110)
        Image.open(draft).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(
            draft, optimize=True
        )
    print(f"Wrote {path}")


folder = Path(sys.argv[1] if sys.argv[1:] else "docs/images")
save_small(schematics.draw(ccflspice.load_design(DESIGN)), folder / "schematic.png")

# A small MODE capacitor brings the half-second start-up delay down to half a millisecond.
quick = {"parts.c_mode": "10 nF", "scenario.stop": "2.5 ms"}
result = ccflspice.run(DESIGN, quick, scenario="startup", level="switching")
save_small(result.plot("lamp_voltage", "lamp_current", "tank_drop", "out"), folder / "startup.png")
