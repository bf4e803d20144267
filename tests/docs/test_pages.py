"""Each page's commands and Python run in order in an empty folder, as its reader would type them.

A fenced block that begins `# NAME` is saved as that file. A command that ends `# fails` must exit
with status 1. Those that take minutes are cut down by `shortened`; other tests run them at length.
"""

import re
import shlex
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import ccflspice
from ccflspice.cli import main

ROOT = Path(__file__).parents[2]
PAGES = {
    path.name: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}
COMMAND = re.compile(r"^    ccflspice ((?:.*\\\n)*.*)$", re.MULTILINE)
NAMED_FILE = re.compile(r"^```\w+\n(# (\S+\.\w+)\n.*?)^```", re.MULTILINE | re.DOTALL)
PYTHON = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
SWEPT = np.linspace(54e3, 68e3, 401)


def shortened(words):
    """The same command, with options added after the page's own."""
    verb, source = words[0], words[1] if len(words) > 1 else "-"
    if "--scheduler" in words:  # the page's cluster is the reader's own
        words = words[: words.index("--scheduler")]
    quick = [] if source.endswith(".asc") else ["--level", "envelope"]
    added = {
        "design": ["--no-simulate"],
        "verify": quick,
        "montecarlo": ["--runs", "4"],
        "corners": ["--only", "parts.r_sense", "--confirm", "0"],
        "faults": ["--only", "output=short"],
        "report": ["--bench", "ucc3972-supply"] if source.startswith("-") else quick,
        "check": ["ucc3972-supply"] if source.startswith("-") else [],
    }
    return [*words, *added.get(verb, [])]


def save_table(name, heading, *columns):
    np.savetxt(name, np.transpose(columns), delimiter=",", header=heading, comments="")


def pzt_port(plates, ratio):
    """The impedance at one port of a piezo transformer, with the other shorted."""
    s = 2j * np.pi * SWEPT
    return 1 / (s * plates + 1 / (ratio**2 * (1.3 + s * 1.7e-3 + 1 / (s * 4.4e-9))))


def a_capture(name):
    time = np.arange(2000) * 1e-7
    sine = np.sin(2 * np.pi * 55e3 * time)
    save_table(name, "Time (s),CH1 (V),CH2 (V)", time, 0.53 * sine, 5.7 * sine)


def an_input_sweep(name):
    ohms = pzt_port(130e-9, 1)
    save_table(name, "Frequency (Hz),|Z| (ohm),Phase (deg)", SWEPT, abs(ohms), np.angle(ohms, 1))


def an_output_sweep(name):
    ohms = pzt_port(18e-12, 44)
    s11 = (ohms - 50) / (ohms + 50)
    np.savetxt(name, np.transpose([SWEPT, s11.real, s11.imag]), header="Hz S RI R 50")


def lamp_points(name):
    save_table(name, "Current (mA),Voltage (V)", [1, 2, 4, 6], [620, 610, 580, 560])


def a_raw_file(name):
    ccflspice.run("ucc3973-royer", {"supply.voltage": 22}).waveforms.save(name)


READERS_OWN = {
    "my.toml": lambda name: Path(name).write_text('base = "ucc3973-royer"\n'),
    "my-design.toml": lambda name: Path(name).write_text('base = "ucc3973-royer"\n'),
    "scope.csv": a_capture,
    "in.csv": an_input_sweep,
    "out.s1p": an_output_sweep,
    "points.csv": lamp_points,
    "ucc3973-royer.raw": a_raw_file,
    "out.raw": a_raw_file,
}


@pytest.mark.slow
@pytest.mark.parametrize("page", sorted(name for name in PAGES if COMMAND.search(PAGES[name])))
def test_the_commands_of(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for text, name in NAMED_FILE.findall(PAGES[page]):
        Path(name).write_text(text, "utf-8")
    for line in COMMAND.findall(PAGES[page]):
        words = shlex.split(line.replace("\\\n", " "), comments=True)
        read = [word for before, word in pairwise(words) if before != "-o"]
        for name in (name for name in read if name in READERS_OWN and not Path(name).exists()):
            READERS_OWN[name](name)
        result = CliRunner().invoke(main, shortened(words), catch_exceptions=False)
        assert result.exit_code == line.endswith("# fails"), f"{line}\n{result.output}"
        written = [word for before, word in pairwise(words) if before == "-o"]
        assert all(Path(name).exists() for name in written), line


@pytest.mark.slow
@pytest.mark.parametrize("page", sorted(name for name in PAGES if PYTHON.search(PAGES[name])))
def test_the_python_of(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ccflspice, "synthesize", partial(ccflspice.synthesize, simulate=False))
    monkeypatch.setattr(ccflspice, "verify", partial(ccflspice.verify, level="envelope"))
    code = "\n".join(PYTHON.findall(PAGES[page]))
    for name in (name for name in READERS_OWN if f'("{name}"' in code):
        READERS_OWN[name](name)
    exec(code, {})


@pytest.mark.parametrize("page", sorted(PAGES))
def test_the_links_of(page):
    folder = ROOT if page == "README.md" else ROOT / "docs"
    for address, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", PAGES[page]):
        target = folder / (address or page)
        assert target.exists(), address
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            slugs = {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}
            assert anchor in slugs, f"{address}#{anchor}"
