"""Measurements from the bench: reading instruments' files, comparing with them, fitting to them."""
