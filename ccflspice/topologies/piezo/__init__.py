"""Piezoelectric-transformer inverters around the UCC3975, UCC3976 and UCC3977."""

from ccflspice.topologies.piezo.inverter import Flyback, HalfBridge, PushPull

TOPOLOGIES = [Flyback, HalfBridge, PushPull]
