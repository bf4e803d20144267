"""The inverter circuits. Each subpackage offers its own as `TOPOLOGIES`."""
