"""Each reference design passes `verify`, or fails on just the part that its page names."""

from pathlib import Path

import pytest

import ccflspice
from ccflspice.design.registry import built_in_designs

pytestmark = pytest.mark.slow

DOCS = Path(__file__).parents[2] / "docs"
# The page, its words, and the rating that fails.
SAID = {
    "ucc3972-royer": ("ucc3972", "Both designs pass", None),
    "ucc3973-royer": ("ucc3972", "Both designs pass", None),
    "ucc3975-flyback": ("ucc3975", "`ucc3975-flyback` | Passes", None),
    "ucc3976-half-bridge": ("ucc3975", "`ucc3976-half-bridge` | Fails on the PZT", "Xpzt"),
    "ucc3977-push-pull": ("ucc3975", "`ucc3977-push-pull` | Fails on the PZT", "Xpzt"),
    "oz960-full-bridge": ("oz960", "T1 is the one listed part that fails", "Lt1_secondary"),
}


@pytest.mark.parametrize("design", built_in_designs())
def test_the_verdict_is_the_one_on_its_page(design):
    page, words, part = SAID[design]
    assert words in (DOCS / f"{page}.md").read_text("utf-8")
    found = ccflspice.verify(design, jobs=1)
    assert not found.errors
    assert [failure.title for failure in found.failures] == [f"{part}, peak voltage"] * bool(part)
