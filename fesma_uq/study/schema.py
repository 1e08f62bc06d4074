"""The keys of a study file, and the type of each. The library checks what the values mean."""

import datetime
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from fesma_uq.core.errors import InputError, Problems, build, closest, suggest

FORMAT = 1
Text = Annotated[str | None, Field(description='text in quotes, such as "plate"')]
Texts = Annotated[
    str | list[str] | None, Field(description='a name in quotes, or a list such as ["a", "b"]')
]
Number = Annotated[
    int | float | str | None, Field(description='a number, or a quantity such as "5 %"')
]
Numbers = Annotated[
    list[int | float | str] | None, Field(description="a list of numbers, such as [1, 2]")
]
Whole = Annotated[int | None, Field(ge=0, description="a whole number of at least 0")]
Flag = Annotated[bool | None, Field(description="true or false")]
Tables = Annotated[dict[str, Any] | None, Field(description="a table of keys and values")]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", strict=True, frozen=True, defer_build=True, protected_namespaces=()
    )

    def given(self, *without: str) -> dict[str, Any]:
        return {key: value for key, value in self if value is not None and key not in without}


class TableOptions(Section):
    sheet: Text = None
    decimal: Text = None
    encoding: Text = None


TABLE_OPTIONS = tuple(TableOptions.model_fields)


class Top(Section):
    format: Whole = None
    title: Text = None
    project: Text = None
    author: Text = None
    date: Annotated[str | datetime.date | None, Field(description="a date, such as 2026-12-20")] = (
        None
    )
    assumptions: Texts = None
    seed: Whole = None
    model: Text = None
    vectorized: Flag = None
    correlations: Annotated[
        list[Any] | None, Field(description='a list such as [["a", "b", 0.5]]')
    ] = None
    inputs: Tables = None
    formulas: Tables = None
    joint: Tables = None
    strip_curve: Tables = None
    recovery_curve: Tables = None
    eurocode: Tables = None
    factors: Tables = None
    checks: Tables = None
    design: Tables = None
    sensitivity: Tables = None
    propagation: Tables = None
    sweep: Tables = None
    reliability: Tables = None
    calibration: Annotated[
        dict[str, Any] | list[dict[str, Any]] | None, Field(description="a table, or several")
    ] = None


class JointSection(TableOptions):
    data: Text = None
    slip: Numbers = None
    stress: Numbers = None
    force: Numbers = None
    width: Number = None
    length: Number = None


class StripCurveSection(TableOptions):
    data: Text = None
    strain: Numbers = None
    stress: Numbers = None


class RecoveryCurveSection(TableOptions):
    data: Text = None
    temperature: Numbers = None
    stress: Numbers = None


class SensitivitySection(TableOptions):
    output: Texts = None
    outputs: Texts = None
    method: Text = None
    degree: Number = None
    q: Number = None
    samples: Number = None
    validation_samples: Number = None
    sampling: Text = None
    target_error: Number = None
    max_samples: Number = None
    groups: Annotated[
        dict[str, list[str]] | None, Field(description='a table such as { size = ["a", "b"] }')
    ] = None
    second_order: Flag = None
    cross_check: Flag = None
    drop_failed: Flag = None
    data: Text = None


class PropagationSection(Section):
    outputs: Texts = None
    samples: Number = None
    sampling: Text = None
    quantiles: Numbers = None
    thresholds: Tables = None


class Axis(Section):
    values: Numbers = None
    lower: Number = None
    upper: Number = None
    step: Number = None


class SituationAxis(Axis):
    weights: Numbers = None
    cases: Annotated[list[dict[str, Any]] | None, Field(description="a list of tables")] = None


class SweepSection(TableOptions):
    outputs: Texts = None
    variables: Tables = None
    cases: Annotated[
        str | list[dict[str, Any]] | None,
        Field(description="a table's file name, or a list of tables"),
    ] = None
    measured: Text = None


class DesignSection(Section):
    minimise: Text
    variables: Tables
    method: Text = None
    order: Annotated[list[str] | None, Field(description="a list of the variables' names")] = None
    target_beta: Number = None


class ReliabilitySection(Section):
    limit_state: Texts = None
    check: Texts = None
    method: Text = None
    target_cov: Number = None
    samples: Number = None
    target_beta: Number = None
    max_iterations: Number = None
    true_model: Text = None


class CalibrationSection(Section):
    name: Text = None
    model: Text = None
    inputs: Tables = None
    formulas: Tables = None
    limit_state: Text
    parameter: Text
    lower: Number
    upper: Number
    target_beta: Annotated[
        int | float | list[int | float], Field(description="a number, or a list of numbers")
    ]
    variables: Tables = None
    factors: Tables = None
    situations: Tables = None
    scenarios: Tables = None
    objective: Text = None
    verify: Flag = None


S = TypeVar("S", bound=Section)
T = TypeVar("T")


def require_table(value: Any) -> Mapping[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"must be a table, as in {{ key = value }}, not {str(value)[:40]}.")
    return value


def read_section(kind: type[S], table: Any, problems: Problems, key: str = "") -> S:
    """The section with every faulty key recorded and left empty, so that checking can go on."""
    fields, prefix = kind.model_fields, f"{key}." if key else ""
    if not isinstance(table, dict):
        with problems.at(key):
            require_table(table)
        table = dict.fromkeys(fields)
        return kind.model_construct(**table)
    try:
        return kind.model_validate(table)
    except ValidationError as failure:
        faulty = {str(error["loc"][0]): error["type"] for error in failure.errors()}
    meant = {closest(name, fields) for name in faulty if name not in fields}
    for name, fault in faulty.items():
        if name not in fields:
            on_top = key and name in Top.model_fields and not closest(name, fields, 0.8)
            hint = (
                "Move it to the top of the file, before any [section]."
                if on_top
                else suggest(name, fields)
            )
            problems.add(f"is not a known key. {hint}", prefix + name)
        elif fault != "missing":
            problems.add(
                f"must be {fields[name].description}, not {repr(table[name])[:40]}.", prefix + name
            )
        elif name not in meant:
            problems.add(f"is missing. Give it as {fields[name].description}.", prefix + name)
    return kind.model_construct(
        **{name: None if name in faulty else table.get(name) for name in fields}
    )


def from_table(maker: Callable[..., T], table: Any, name: str) -> T:
    """One of the library's own small classes, whose every key is a number or a text."""
    for key, value in require_table(table).items():
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise InputError(f"must be a number or a text, not {str(value)[:40]}.", key)
    return build(maker, table, name)
