"""The model that a study names, with the user's own joint and curves put in."""

from collections.abc import Collection, Iterable
from typing import Any

from fesma_uq.core.errors import InputError, about
from fesma_uq.evaluation.binding import wrap_function
from fesma_uq.mechanics.curves import (
    BondSlipLaw,
    LapShearCurve,
    RecoveryCurve,
    StressStrainCurve,
)
from fesma_uq.modelling.functions import FormulaFunction
from fesma_uq.modelling.model import Model
from fesma_uq.modelling.variable import Variable
from fesma_uq.models.bonded import BondedModel
from fesma_uq.models.recovery import recovery_function
from fesma_uq.models.register import built_in
from fesma_uq.study.context import Context
from fesma_uq.study.schema import (
    JointSection,
    RecoveryCurveSection,
    StripCurveSection,
    Top,
    read_section,
)
from fesma_uq.study.user_code import load_user_model
from fesma_uq.uncertainty.surrogates import load_surrogate

_COLUMNS = {
    "slip": Variable("slip", "mm", symbol="s", aliases=("displacement", "Delta_a", "joint_slip")),
    "stress": Variable(
        "stress",
        "MPa",
        symbol="sigma",
        aliases=("tau", "bond_stress", "shear_stress", "recovery_stress", "sigma_rec"),
    ),
    "force": Variable("force", "N", symbol="F", aliases=("load", "F_SMA")),
    "strain": Variable("strain", "strain", symbol="eps"),
    "temperature": Variable(
        "temperature", "°C", symbol="T", aliases=("activation_temperature", "T_act")
    ),
}


class ModelChoice:
    """Reads the study's curves once, and then makes each model that the study names."""

    def __init__(self, context: Context, top: Top) -> None:
        self.context, self.vectorized = context, top.vectorized
        self.functions: list[FormulaFunction] = []
        self.curves: dict[str, Any] = {}
        reader: Any
        for key, kind, reader in (
            ("joint", JointSection, self._joint),
            (
                "strip_curve",
                StripCurveSection,
                lambda s: StressStrainCurve(**self._points(s, "strain", "stress")),
            ),
            (
                "recovery_curve",
                RecoveryCurveSection,
                lambda s: RecoveryCurve(**self._points(s, "temperature", "stress")),
            ),
        ):
            if (table := getattr(top, key)) is not None:
                before = len(context.problems.found)
                section = read_section(kind, table, context.problems, key)
                if len(context.problems.found) == before:
                    with context.problems.at(key):
                        self.curves[key] = reader(section)
        if "recovery_curve" in self.curves:
            self.functions.append(recovery_function(self.curves.pop("recovery_curve")))

    def _points(self, section: Any, *names: str) -> dict[str, Any]:
        typed = {
            name: getattr(section, name) for name in names if getattr(section, name) is not None
        }
        if section.data is not None and not typed:
            with about("data"):
                return dict(
                    self.context.table(section.data, [_COLUMNS[name] for name in names], section)
                )
        if section.data is not None or len(typed) < len(names):
            raise InputError(f'give either {" and ".join(names)} as lists, or data = "table.csv".')
        return typed

    def _joint(self, section: JointSection) -> BondSlipLaw | LapShearCurve:
        if section.width is None and section.force is None and section.length is None:
            return BondSlipLaw(**self._points(section, "slip", "stress"))
        if section.width is None or section.stress is not None:
            raise InputError(
                "a lap-shear curve takes slip, force and the tested width; a bond-slip law takes"
                " slip and stress."
            )
        return LapShearCurve(
            **self._points(section, "slip", "force"), width=section.width, length=section.length
        )

    def named(self, name: str, read: Iterable[str], defined: Collection[str]) -> Model:
        """A plain function's outputs are the names that are `read` but not `defined`."""
        file, colon, function = name.strip().rpartition(":")
        if name.strip().lower().endswith(".json"):
            model: Model = load_surrogate(self.context.locate(name.strip()))
        elif colon or name.lower().endswith(".py"):
            if not self.context.trust:
                raise InputError(
                    f"'{name}' is Python code, which runs with your rights. If you trust that file,"
                    " run again with --trust (in the library: trust=True)."
                )
            if not file.lower().endswith(".py") or not function.isidentifier():
                raise InputError(f"'{name}' must be of the form \"file.py:function\".")
            found, helpers = load_user_model(self.context.locate(file), function)
            self.context.files += helpers
            model = (
                found
                if isinstance(found, Model)
                else wrap_function(found, read, defined, self.vectorized)
            )
        else:
            try:
                model = built_in(name)
            except InputError as error:
                raise InputError(error.message) from None
        if not self.curves:
            return model
        if not isinstance(model, BondedModel):
            raise InputError(
                f"{model.name} has no bonded joint. Remove [{'] and ['.join(self.curves)}]."
            )
        return model.with_joint(**self.curves)
