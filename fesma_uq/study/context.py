"""What loading one study file needs throughout: its folder, its errors and the files it reads."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fesma_uq.core.arrays import Array
from fesma_uq.core.errors import InputError, Problems, about
from fesma_uq.core.notices import Notice
from fesma_uq.core.units import Quantity, read_array, read_quantity, unit_name
from fesma_uq.eurocode.annex_d import COV_FLOOR, TestFamily, characteristic, model_uncertainty
from fesma_uq.eurocode.codes import DESIGN_VALUE_NOT_POSITIVE, NO_DESIGN_VALUE
from fesma_uq.evaluation.grid import steps
from fesma_uq.modelling.formula import Formula
from fesma_uq.modelling.formula_model import require_name
from fesma_uq.modelling.variable import Variable
from fesma_uq.probability.distribution import Distribution
from fesma_uq.probability.families import FAMILIES, distribution_from
from fesma_uq.study.schema import TABLE_OPTIONS, Axis, TableOptions, Top, read_section
from fesma_uq.tables.reader import DataTable, read_table
from fesma_uq.validation.comparison import validate


class Context:
    def __init__(self, path: Path, trust: bool) -> None:
        self.path, self.trust = path, trust
        self.problems = Problems()
        self.files = [path]
        self.notices: list[Notice] = []
        self.assumptions: list[str] = []

    def locate(self, name: str) -> Path:
        """A file that the study names, which no output may then overwrite."""
        if not name.isprintable():
            raise InputError("is not a usable file name. In a path, write / for each backslash.")
        path = self.path.parent / name.replace("\\", "/")
        self.files.append(path)
        return path

    def table(
        self, name: str, columns: Iterable[str | Variable], options: TableOptions, **more: Any
    ) -> DataTable:
        try:
            table = read_table(
                self.locate(name),
                columns,
                **{key: getattr(options, key) for key in TABLE_OPTIONS},
                **more,
            )
        except InputError as error:
            raise InputError(str(error)) from None
        self.notices += table.notices
        return table

    def formulas(self, table: Mapping[str, Any] | None, key: str) -> dict[str, Formula]:
        """A faulty formula stands as 1, so that its users aren't blamed too."""
        found = {}
        for name, text in (table or {}).items():
            found[name] = Formula("1")
            with self.problems.at(f"{key}.{name}"):
                require_name(name)
                if isinstance(text, bool) or not isinstance(text, str | int | float):
                    raise InputError('must be a formula in quotes, such as "2 * a".')
                found[name] = Formula(text)
        return found

    def inputs(
        self, table: Mapping[str, Any] | None, key: str
    ) -> dict[str, Distribution | Quantity | None]:
        """A faulty input is None."""
        found: dict[str, Distribution | Quantity | None] = {}
        for name, value in (table or {}).items():
            if name in Top.model_fields and (
                name == "correlations" or (isinstance(value, str) and value[:1].isalpha())
            ):
                self.problems.add(
                    "belongs at the top of the file, before any [section]. Move it.",
                    f"{key}.{name}",
                )
                continue
            found[name] = None
            with self.problems.at(f"{key}.{name}"):
                require_name(name)
                if isinstance(value, list):
                    raise InputError(
                        'is a list. Use [sweep.variables], or { distribution = "choice", values ='
                        " [...] }."
                    )
                found[name] = (
                    distribution_from(value, self._families(name))
                    if isinstance(value, dict)
                    else read_quantity(value)
                )
        return found

    def _families(self, name: str) -> dict[str, Callable[..., Distribution]]:
        def options(**given: Any) -> TableOptions:
            return TableOptions(
                **{key: None if value is None else str(value) for key, value in given.items()}
            )

        def test_results(
            data: Any,
            column: str = name,
            family: TestFamily = "normal",
            known_cov: Any = None,
            cov_floor: Any = COV_FLOOR,
            sheet: Any = None,
            decimal: Any = None,
            encoding: Any = None,
        ) -> Distribution:
            unit = None
            if isinstance(data, str):
                with about("data"):
                    table = self.table(
                        data,
                        [str(column)],
                        options(sheet=sheet, decimal=decimal, encoding=encoding),
                    )
                data, unit = table[str(column)], unit_name(table.dimensions[str(column)]) or None
            found = characteristic(
                data, distribution=family, known_cov=known_cov, cov_floor=cov_floor, unit=unit
            )
            self.assumptions.append(
                f"{name} is the next result after {found.n} tests, by {found.method}."
            )
            # A study takes the distribution alone, so the design value is of no concern.
            self.notices += (
                replace(notice, subject=name, text=f"{name}: {notice.text}")
                for notice in found.notices
                if not (NO_DESIGN_VALUE.marks(notice) or DESIGN_VALUE_NOT_POSITIVE.marks(notice))
            )
            return found.distribution

        def model_error(
            experiments: Any = None,
            data: Any = None,
            measured: str = "measured",
            predicted: str = "predicted",
            sheet: Any = None,
            decimal: Any = None,
            encoding: Any = None,
        ) -> Distribution:
            if (experiments is None) == (data is None):
                raise InputError('give either experiments, such as "strains", or data.')
            if data is None:
                found = model_uncertainty(*validate().pairs(experiments))
            else:
                columns = [str(measured), str(predicted)]
                with about("data"):
                    table = self.table(
                        str(data), columns, options(sheet=sheet, decimal=decimal, encoding=encoding)
                    )
                found = model_uncertainty(*(table[column] for column in columns))
            origin = f"the published {experiments}" if data is None else data
            self.assumptions.append(
                f"{name} is test over model, from {found.n} pairs ({origin}), with the uncertainty"
                " of so few kept."
            )
            return found.distribution

        return FAMILIES | {"test-results": test_results, "model-uncertainty": model_error}

    def axes(
        self, table: Mapping[str, Any] | None, key: str, unit_of: Callable[[str], str | None]
    ) -> dict[str, Array]:
        found = {}
        for name, value in (table or {}).items():
            before = len(self.problems.found)
            axis = read_section(
                Axis,
                {"values": value} if isinstance(value, list) else value,
                self.problems,
                f"{key}.{name}",
            )
            found[name] = np.ones(1)
            if len(self.problems.found) == before:
                with self.problems.at(f"{key}.{name}"):
                    require_name(name)
                    found[name] = axis_values(axis, unit_of(name))
        return found


def axis_values(axis: Axis, unit: str | None) -> Array:
    ends = (axis.lower, axis.upper, axis.step)
    if axis.values and ends == (None, None, None):
        return read_array(axis.values, "values", unit)
    if axis.values is not None or axis.lower is None or axis.upper is None or axis.step is None:
        raise InputError("give either values = [...], or lower, upper and step.")
    return steps(axis.lower, axis.upper, axis.step, unit=unit)
