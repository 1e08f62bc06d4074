"""The results of a whole study, and their form in results.json."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from fesma_uq.calibration.result import Calibration
from fesma_uq.core.errors import InputError
from fesma_uq.core.notices import Notice, remark_texts
from fesma_uq.core.result import DONE, UNTRUSTWORTHY, Result
from fesma_uq.core.table import Table
from fesma_uq.core.text import listing, show_quantity
from fesma_uq.core.version import versions
from fesma_uq.design.result import Design
from fesma_uq.design.sweep_result import Sweep
from fesma_uq.eurocode.checks import Checks
from fesma_uq.evaluation.binding import unit_of
from fesma_uq.probability.inputs import Inputs
from fesma_uq.reliability.result import Reliability
from fesma_uq.study.loading import Study
from fesma_uq.uncertainty.indices import SobolIndices
from fesma_uq.uncertainty.propagation import Propagation
from fesma_uq.uncertainty.sensitivity import Sensitivity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT = 1


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class StudyResult(Result):
    """An attribute for each analysis; None where the study has none.

    `inputs` include the design found, and `nominal` holds the outputs at their means.
    """

    study: Study
    inputs: Inputs
    nominal: Mapping[str, Any]
    strict: bool = False
    design: Design | None = None
    checks: Checks | None = None
    sweep: Sweep | None = None
    sensitivities: Mapping[str, Sensitivity] = field(default_factory=dict)
    propagation: Propagation | None = None
    reliability: Reliability | None = None
    calibrations: tuple[Calibration, ...] = ()

    @property
    def sensitivity(self) -> Sensitivity | None:
        """That of the first output; `sensitivities` has them all."""
        return next(iter(self.sensitivities.values()), None)

    def parts(self) -> Iterator[Result]:
        single = (
            self.design,
            self.checks,
            self.reliability,
            *self.sensitivities.values(),
            self.propagation,
            self.sweep,
        )
        return (part for part in (*single, *self.calibrations) if part is not None)

    @property
    def remarks(self) -> tuple[str, ...]:
        """The text of each notice that only explains the result."""
        return remark_texts(self.notices)

    @property
    def doubts(self) -> tuple[Notice, ...]:
        """The notices that say that the result could be wrong."""
        return tuple(notice for notice in self.notices if notice.severity == "doubt")

    @property
    def verdict_status(self) -> int:
        """The exit status that the analyses give, whatever the doubts."""
        return max((part.status for part in self.parts()), default=DONE)

    @property
    def status(self) -> int:
        return UNTRUSTWORTHY if self.strict and self.doubts else self.verdict_status

    def unit(self, name: str) -> str | None:
        return unit_of(self.study.model, self.study.inputs, name)

    def findings(self) -> list[tuple[int, str]]:
        """Each finding in plain words, with its status."""
        many = len(self.calibrations) > 3
        found = [
            (p.status, p.summary())
            for p in self.parts()
            if not (many and isinstance(p, Calibration))
        ]
        if many:
            met = sum(calibration.target_met for calibration in self.calibrations)
            text = (
                f"{met} of {len(self.calibrations)} calibrations reach their target; the table of"
                " factors lists them all."
            )
            found.append((max(calibration.status for calibration in self.calibrations), text))
        numbers = [(n, v) for n, v in self.nominal.items() if isinstance(v, float)][:3]
        at_mean = listing(
            [f"{name} is {show_quantity(value, self.unit(name))}" for name, value in numbers]
            or [""]
        )
        return found or [(DONE, f"At the mean inputs, {at_mean}.")]

    def summary(self) -> str:
        return " ".join(text for _, text in self.findings())

    def table(self) -> Table:
        """That of the first analysis; `tables` has them all."""
        return next(iter(self.tables().values()))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """That of the first analysis."""
        for part in self.parts():
            return part.plot(ax)  # type: ignore[attr-defined]
        raise InputError("the study has no analysis to plot.")

    def tables(self) -> dict[str, Table]:
        """By file name. No name holds any of the user's text."""
        tables: dict[str, Table | None] = {}
        if self.design:
            tables |= {"design": self.design.table(), "design_iterations": self.design.iterations}
        if self.checks:
            tables |= {
                "checks": self.checks.table(),
                "design_values": self.checks.design_value_table(),
            }
        if self.reliability:
            tables |= {
                "reliability": self.reliability.table(),
                "design_points": self.reliability.design_point_table(),
            }
        for suffix, result in zip(
            numbered(len(self.sensitivities)), self.sensitivities.values(), strict=True
        ):
            tables[f"sensitivity{suffix}"] = result.table()
            if isinstance(result, SobolIndices):
                tables |= {
                    f"second_order{suffix}": result.pair_table(),
                    f"groups{suffix}": result.group_table(),
                }
        tables |= {
            name: part.table() for name in ("propagation", "sweep") if (part := getattr(self, name))
        }
        if self.calibrations:
            tables["calibrated_factors"] = self._factor_table()
            rows = (
                {"calibration": c.name, "target_beta": c.target_beta, **row}
                for c in self.calibrations
                for row in c.table().records()
            )
            tables["calibration"] = Table.from_rows(rows)
        rows = (
            {"output": name, "value": value, "unit": self.unit(name) or ""}
            for name, value in self.nominal.items()
        )
        tables["outputs_at_mean"] = Table.from_rows(rows, in_row_unit=("value",))
        return {name: table for name, table in tables.items() if table}

    def _factor_table(self) -> Table:
        names = dict.fromkeys(
            name for calibration in self.calibrations for name in calibration.factors
        )
        rows = [
            {
                "calibration": c.name or c.limit_state,
                "target beta": c.target_beta,
                **{name: c.factors.get(name) for name in names},
                "least simulated beta": (
                    None if c.simulated_beta is None else float(c.simulated_beta.min())
                ),
                "target met": c.target_met,
            }
            for c in self.calibrations
        ]
        rounded = all(c.method.endswith("at-least") for c in self.calibrations)
        return Table.from_rows(
            rows, decimals={"least simulated beta": 2} | dict.fromkeys(names, 2 if rounded else 3)
        )

    def _entries(self) -> dict[str, Any]:
        model = self.study.model
        defaults = {
            n: v.default
            for n, v in model.inputs.items()
            if v.default is not None and n not in self.inputs
        }
        entries: dict[str, Any] = {
            "format": FORMAT,
            "versions": versions(),
            "title": self.study.title,
            **self.study.fields,
            "model": model.base and model.name,
            "exit_status": self.status,
            "summary": self.summary(),
            "inputs": self.inputs.to_dict() | defaults,
            "correlations": self.inputs.correlations,
            "formulas": {name: formula.text for name, formula in model.named_formulas().items()},
            "units": {name: self.unit(name) for name in (*self.inputs, *defaults, *self.nominal)},
            "nominal": self.nominal,
        }
        entries |= {
            name: part.to_dict()
            for name in ("design", "sweep", "propagation", "reliability")
            if (part := getattr(self, name))
        }
        if self.checks:
            entries["checks"] = {
                name: result.to_dict() for name, result in self.checks.results.items()
            }
        if self.sensitivities:
            each = {name: result.to_dict() for name, result in self.sensitivities.items()}
            entries["sensitivity"] = next(iter(each.values())) | (
                {"outputs": each} if len(each) > 1 else {}
            )
        if self.calibrations:
            entries["calibration"] = [calibration.to_dict() for calibration in self.calibrations]
        return entries


def numbered(count: int) -> list[str]:
    """File name suffixes: none for the first, then _2, _3 and so on."""
    return ["" if number == 1 else f"_{number}" for number in range(1, count + 1)]
