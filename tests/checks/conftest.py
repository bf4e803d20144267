import pytest

RC = '''
title = "RC <charge> & \\"hold\\""
stop = "5 ms"
params = { r = "1 kΩ" }
circuit = """
Vin in 0 PWL(0 0 1n 1)
R1 in out {r}
C1 out 0 1u
"""
'''


@pytest.fixture
def bench(tmp_path):
    """Writes a bench on an RC with a time constant of 1 ms."""

    def write(text, head=RC, name="rc.toml"):
        (tmp_path / name).write_text(head + text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def one_check(bench):
    def write(limits, measure="at(v(out), 1ms)"):
        source = "source = 'physics'\n"
        return bench(f"[[checks]]\nname = 'V'\nmeasure = '{measure}'\nunit = 'V'\n{source}{limits}")

    return write
