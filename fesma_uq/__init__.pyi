from . import mechanics, models
from .calibration.design_rule import BasicVariable, PartialFactor, Situation
from .calibration.partial_factors import calibrate
from .core.announcing import FesmaWarning
from .core.errors import FesmaError, InputError, UntrustworthyError
from .core.notices import Notice
from .core.version import __version__
from .design.optimum import find_design
from .design.sweep import sweep
from .eurocode.annex_c import design_value, target_beta
from .eurocode.annex_d import characteristic, model_uncertainty
from .eurocode.cases import Check
from .eurocode.checks import run_checks
from .eurocode.factors import Eurocode, Material, PermanentAction, VariableAction
from .evaluation.grid import steps
from .evaluation.runner import Runner
from .mechanics.curves import (
    BondSlipLaw,
    LapShearCurve,
    RecoveryCurve,
    StressStrainCurve,
    recovery_stress_at,
)
from .modelling.function_model import function_model
from .modelling.model import Model
from .modelling.variable import Variable
from .models.recovery import formula_model
from .probability.bounded import Beta, Choice, Triangular, TruncatedNormal, Uniform
from .probability.inputs import Inputs
from .probability.unbounded import (
    Exponential,
    Gamma,
    Gumbel,
    Lognormal,
    LogStudentT,
    Normal,
    StudentT,
    Weibull,
)
from .reliability.estimate import estimate_reliability
from .reliability.situations import form_batch
from .tables.reader import read_table
from .uncertainty.propagation import propagate
from .uncertainty.sensitivity import sensitivity
from .uncertainty.surrogates import fit_pce, load_surrogate
from .validation.comparison import validate
from .workflow import run_study

__all__ = [
    "BasicVariable",
    "Beta",
    "BondSlipLaw",
    "Check",
    "Choice",
    "Eurocode",
    "Exponential",
    "FesmaError",
    "FesmaWarning",
    "Gamma",
    "Gumbel",
    "InputError",
    "Inputs",
    "LapShearCurve",
    "LogStudentT",
    "Lognormal",
    "Material",
    "Model",
    "Normal",
    "Notice",
    "PartialFactor",
    "PermanentAction",
    "RecoveryCurve",
    "Runner",
    "Situation",
    "StressStrainCurve",
    "StudentT",
    "Triangular",
    "TruncatedNormal",
    "Uniform",
    "UntrustworthyError",
    "Variable",
    "VariableAction",
    "Weibull",
    "__version__",
    "calibrate",
    "characteristic",
    "design_value",
    "estimate_reliability",
    "find_design",
    "fit_pce",
    "form_batch",
    "formula_model",
    "function_model",
    "load_surrogate",
    "mechanics",
    "model_uncertainty",
    "models",
    "propagate",
    "read_table",
    "recovery_stress_at",
    "run_checks",
    "run_study",
    "sensitivity",
    "steps",
    "sweep",
    "target_beta",
    "validate",
]
