"""UCC3975, UCC3976 and UCC3977: variable-frequency controllers for piezoelectric transformers."""

from functools import partial

from ccflspice.models.ucc3975.switching import OUTPUTS, controller

MODELS = {name: partial(controller, name) for name in OUTPUTS}
