"""The current-fed Royer inverter with an inverted buck stage, around the UCC3972 or UCC3973."""

from ccflspice.topologies.royer.inverter import Royer

TOPOLOGIES = [Royer]
