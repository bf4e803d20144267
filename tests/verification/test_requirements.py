"""How a requirement reads."""

from ccflspice.verification.requirements import Requirement


def test_a_narrow_miss_does_not_read_as_its_limit():
    missed = Requirement("lamp_voltage", False, 600.21, (500, 600), "V", condition="12 V")
    assert str(missed) == "lamp voltage (12 V): 600.21 V, and it must be 500 V to 600 V."
