from . import mechanics, models
from .analysis.propagation import propagate
from .analysis.sensitivity import sensitivity
from .analysis.sweep import sweep
from .core.errors import FesmaError, InputError, UntrustworthyError
from .core.version import __version__
from .eurocode.annex_c import design_value, target_beta
from .eurocode.annex_d import characteristic, model_uncertainty
from .eurocode.calibration import calibrate
from .eurocode.cases import Check
from .eurocode.checks import run_checks
from .eurocode.design import find_design
from .eurocode.design_rule import BasicVariable, PartialFactor, Situation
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
from .models.formula_model import formula_model
from .models.function_model import function_model
from .models.model import Model
from .models.variable import Variable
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
from .surrogate.fitting import fit_pce
from .surrogate.storage import load_surrogate
from .tables.reader import read_table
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
