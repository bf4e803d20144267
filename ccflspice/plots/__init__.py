"""Figures of waveforms."""
