"""One file for each kind of analysis, and the list of them."""

from fesma_uq.study.analyses.calibration import CALIBRATION
from fesma_uq.study.analyses.checks import CHECKS
from fesma_uq.study.analyses.design import DESIGN
from fesma_uq.study.analyses.propagation import PROPAGATION
from fesma_uq.study.analyses.reliability import RELIABILITY
from fesma_uq.study.analyses.sensitivity import SENSITIVITY
from fesma_uq.study.analyses.sweep import SWEEP
from fesma_uq.study.analyses.updating import UPDATING
from fesma_uq.study.analysis import AnyAnalysis

# In the order in which they run and are reported.
ANALYSES: list[AnyAnalysis] = [
    UPDATING,
    DESIGN,
    CHECKS,
    RELIABILITY,
    SENSITIVITY,
    PROPAGATION,
    SWEEP,
    CALIBRATION,
]
