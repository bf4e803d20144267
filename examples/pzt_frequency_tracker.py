"""A digital frequency tracker that replaces the UCC3977 and locks the PZT.

It starts above the resonance and comes down until the lamp takes its rated current. There a lower
frequency gives more current, so one integrator sweeps, strikes and regulates. The battery then
sags, and the tracker moves closer to the resonance. LEVEL may also be "switching".
"""

from ccflspice import cosimulate

LEVEL = "envelope"
SAMPLE_RATE = 20e3  # Hz


class Tracker:
    highest, lowest = 80e3, 67e3  # Hz
    sweep_rate = 4e6  # Hz/s, while the lamp is dark
    open_lamp = 2_000  # V peak

    def __init__(self, current):
        self.current = current
        self.frequency = self.highest
        self.retries = 0

    def __call__(self, time, signals):
        shortfall = 1 - signals["lamp_current_rms"] / self.current
        step = self.sweep_rate / SAMPLE_RATE * shortfall
        self.frequency = min(self.frequency - step, self.highest)
        if self.frequency < self.lowest or signals["lamp_voltage_peak"] > self.open_lamp:
            self.frequency = self.highest  # past the resonance, or no lamp: sweep again
            self.retries += 1
        return {"frequency": self.frequency}


tracker = Tracker(current=4.5e-3)


def bench(time, signals):
    """The tracker, and a battery that sags."""
    return tracker(time, signals) | {"supply": 7.4 if time < 8e-3 else 6.0}


result = cosimulate(
    "ucc3977-push-pull",
    bench,
    sample_rate=SAMPLE_RATE,
    reads=["lamp_current_rms", "lamp_voltage_peak"],
    drives=["frequency", "supply"],
    stop="16 ms",
    level=LEVEL,
    replace_controller=True,
)

print(f"Locked at {tracker.frequency / 1e3:.2f} kHz after {tracker.retries} retries")
print(f"Lamp current: {result.measurements['lamp_current'] * 1e3:.2f} mA")
print("Plot:", result.save("build/pzt_frequency_tracker")[-1])
