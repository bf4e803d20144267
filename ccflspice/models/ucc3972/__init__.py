"""UCC3972 and UCC3973: buck controllers synchronised to a Royer tank."""

from functools import partial

from ccflspice.models.ucc3972.switching import controller

MODELS = {name: partial(controller, name) for name in ("UCC3972", "UCC3973")}
