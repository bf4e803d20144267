"""OZ960: the phase-shift controller of a full bridge."""

from ccflspice.models.oz960.switching import controller

MODELS = {"OZ960": controller}
