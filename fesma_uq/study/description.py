"""The inputs and assumptions of a model, as reports state them."""

from fesma_uq.core.table import Table
from fesma_uq.core.text import display_unit, show
from fesma_uq.modelling.formula_model import FormulaModel
from fesma_uq.modelling.model import Model
from fesma_uq.probability.distribution import Distribution
from fesma_uq.probability.inputs import Inputs


def input_table(
    model: Model, inputs: Inputs, varied: dict[str, str], units: dict[str, str | None]
) -> Table:
    rows = []
    for name in dict.fromkeys([*inputs, *varied, *model.defaults([*inputs, *varied])]):
        variable = model.variable(name)
        unit = units.get(name) or variable.unit
        value = inputs.get(name, model.typed_defaults(inputs).get(name))
        if isinstance(value, Distribution):
            text = value.describe(unit)
        elif isinstance(value, str):
            text = value
        else:
            text = "" if value is None else show(value * display_unit(unit)[0], 6)
        if name in varied:
            text = f"{text} ({varied[name]})" if name in inputs else varied[name]
        elif name not in inputs:
            text += " (default)"
        rows.append(
            {
                "Input": name,
                "Meaning": variable.meaning,
                "Value": text,
                "Unit": display_unit(unit)[1],
            }
        )
    return Table.from_rows(rows)


def model_assumptions(model: Model, inputs: Inputs) -> list[str]:
    """Its notes, and where each default that is in use comes from."""
    defaults = (
        v
        for v in model.inputs.values()
        if v.note
        and v.default is not None
        and v.name not in model.links.replaced(inputs)
        and inputs.get(v.name, v.default) == v.default
    )
    return [
        *(
            f"{v.name} = {show(v.default, 6)} {display_unit(v.unit)[1]}".strip() + f" is {v.note}."
            for v in defaults
        ),
        *model.notes,
    ]


def formula_lines(model: FormulaModel) -> list[str]:
    return [f"{name} = {formula.text}" for name, formula in model.named_formulas().items()]
