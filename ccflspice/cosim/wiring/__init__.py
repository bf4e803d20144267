"""Each topology's inputs: a module here defines `WIRING`, by class of inverter."""
