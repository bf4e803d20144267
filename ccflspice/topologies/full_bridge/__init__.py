"""The phase-shifted full bridge around the OZ960."""

from ccflspice.topologies.full_bridge.inverter import FullBridge

TOPOLOGIES = [FullBridge]
