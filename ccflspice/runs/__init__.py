"""From a design to its deck, and from its waveforms to a result."""
