"""Model: a vectorized function with named inputs and outputs, their ranges and its source."""

from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fesma_uq.core.announcing import announced
from fesma_uq.core.arrays import Array, Columns, as_columns, blocks, row_count, take
from fesma_uq.core.errors import InputError, Problems, suggest
from fesma_uq.core.notices import Notice, gathered, remark_texts
from fesma_uq.core.result import Displayed, frozen
from fesma_uq.core.table import Table
from fesma_uq.core.units import Values, is_whole, read_array
from fesma_uq.modelling.functions import FormulaFunction
from fesma_uq.modelling.returned import returned_numbers
from fesma_uq.modelling.tally import Tally
from fesma_uq.modelling.variable import Level, RowFinding, Rule, Variable

# Runs users' own functions, perhaps elsewhere: (model, its inputs) -> its outputs.
Dispatch: TypeAlias = Callable[[Any, Columns], Columns]


def in_place(whole: Collection[str]) -> Dispatch:
    """Runs them here. `whole` names the inputs that were given as integers."""
    return lambda model, arguments: model.with_whole(whole).run_here(arguments)


class DesignStep(NamedTuple):
    """A variable that the stepwise search raises, in the order in which a model lists them.

    With a `start`, it is set to that first, if there is room. It then counts as settled: it is
    raised only for a real gain, and never lowered.
    """

    name: str
    start: float | None = None


class Model:
    """A quick vectorized function with named inputs and outputs.

    For a slow function, or one that takes single numbers, use `function_model`.

    Parameters
    ----------
    function : callable
        Takes each input as a keyword array, and returns a dict of the outputs.
    inputs, outputs : iterable of Variable
        Their names, units and limits.
    name, title, source : str
        For messages and reports.
    notes : iterable of str
        Its assumptions, for reports.
    rules : iterable of Rule
        What can be wrong with several of its values together.
    intact_flag : str
        A yes-or-no output. Where it is false, missing outputs mean that the member failed, and not
        the computation.
    functions : iterable of FormulaFunction
        What it adds to formulas.
    design_steps : iterable of DesignStep
        The order in which the stepwise search raises its variables.

    Examples
    --------
    >>> import fesma_uq as fq
    >>> model = fq.Model(
    ...     lambda force, area: {"stress": force / area},
    ...     inputs=[fq.Variable("force", "N"), fq.Variable("area", "mm2", above=0)],
    ...     outputs=[fq.Variable("stress", "MPa")],
    ... )
    >>> model(force="3 kN", area=[10, 20]).stress.tolist()
    [300.0, 150.0]
    """

    # Quick enough that an analysis may spend many more runs to check itself.
    cheap = True
    # Stands in for another model, so that its tails are not to be trusted.
    approximate = False

    def __init__(
        self,
        function: Callable[..., Mapping[str, ArrayLike]],
        *,
        inputs: Iterable[Variable],
        outputs: Iterable[Variable],
        name: str = "model",
        title: str = "",
        source: str = "",
        notes: Iterable[str] = (),
        rules: Iterable[Rule] = (),
        intact_flag: str = "",
        functions: Iterable[FormulaFunction] = (),
        design_steps: Iterable[DesignStep] = (),
    ) -> None:
        self._function = function
        self.inputs = {variable.name: variable for variable in inputs}
        self.outputs = {variable.name: variable for variable in outputs}
        self.name, self.title, self.source, self.notes = name, title, source, tuple(notes)
        self.rules, self.intact_flag = tuple(rules), intact_flag
        self.functions = {function.name: function for function in functions}
        self.design_steps = tuple(design_steps)

    def __repr__(self) -> str:
        return f"<Model {self.name}: {', '.join(self.inputs)} -> {', '.join(self.outputs)}>"

    def variable(self, name: str) -> Variable:
        return self.outputs.get(name) or self.inputs.get(name) or Variable(name)

    def depends_on(self, name: str) -> set[str]:
        """The inputs that can change the value of `name`."""
        return set(self.inputs) if name in self.outputs else {name}

    def defaults(self, given: Container[str] = ()) -> Columns:
        """The default of each input that has one and is not among `given`."""
        absent = (v for v in self.inputs.values() if v.name not in given)
        return as_columns({v.name: v.default for v in absent if v.default is not None})

    def with_defaults(self, columns: Mapping[str, Array]) -> Columns:
        return self.defaults() | dict(columns)

    def compute(self, columns: Mapping[str, Array], dispatch: Dispatch | None = None) -> Columns:
        """Inputs and outputs of one block of rows, unchecked: see `findings`."""
        values = self.with_defaults(columns)
        with np.errstate(all="ignore"):
            outputs = self._function(
                **{name: values[name] for name in self.inputs if name in values}
            )
        return values | {
            name: returned_numbers(outputs[name], name, v.unit)
            for name, v in self.outputs.items()
            if name in outputs
        }

    def findings(self, values: Columns, severity: Level) -> Iterator[RowFinding]:
        """What is to be said about the rows of `values`, as far as its columns allow."""
        for name, variable in self.inputs.items():
            if name in values:
                yield from variable.findings(values[name], severity)
        for rule in self.rules:
            if rule.level != severity or rule.name not in values:
                continue
            try:
                with np.errstate(all="ignore"):
                    rows = rule.applies(values)
            except KeyError:  # the rule is about an optional input that is not given
                continue
            if np.any(rows):
                about = self.variable(rule.name)
                unit = "flag" if about.boolean else about.unit
                yield RowFinding(rule.code, rule.name, rule.text, rows, values[rule.name], unit)

    @announced
    def __call__(self, /, **inputs: Values | None) -> "ModelResult":
        """Evaluate the model. Arrays broadcast against each other, and impossible values raise."""
        given = self.read(inputs)
        try:
            shape = np.broadcast_shapes(*(values.shape for values in given.values()))
        except ValueError:
            shapes = ", ".join(f"{name} {v.shape}" for name, v in given.items() if v.ndim)
            raise InputError(f"the inputs' shapes don't fit together: {shapes}.") from None
        rows = int(np.prod(shape))
        if not rows:
            raise InputError("there are no rows to evaluate.")
        flat = {n: np.broadcast_to(v, shape).ravel() if v.ndim else v for n, v in given.items()}
        faults, cautions = Tally(), Tally()
        dispatch = in_place([name for name, value in inputs.items() if is_whole(value)])
        outputs: Columns = {}
        for block in blocks(rows):
            values = self.compute(take(flat, block), dispatch)
            faults.add(self.findings(values, "fault"), block.stop - block.start)
            cautions.add(self.findings(values, "caution"), block.stop - block.start)
            for name in self.outputs:
                if name in values:
                    if name not in outputs:
                        outputs[name] = np.empty(
                            rows, bool if self.outputs[name].boolean else float
                        )
                    outputs[name][block] = values[name]
        refuse(faults)
        shaped = {name: column.reshape(shape) for name, column in outputs.items()}
        return ModelResult(self, self.with_defaults(given), shaped, cautions.notices())

    def read(self, inputs: Mapping[str, Values | None]) -> Columns:
        """Inputs as typed, converted to arrays in the model's units."""
        problems, given = Problems(), {}
        for name, value in inputs.items():
            if name not in self.inputs:
                problems.add(f"is not an input of {self.name}. {suggest(name, self.inputs)}", name)
            elif value is not None:
                with problems.at():
                    given[name] = read_array(value, name, self.inputs[name].unit)
        for name, variable in self.inputs.items():
            if variable.required and inputs.get(name) is None:
                problems.add(missing_text(variable), name)
        problems.raise_any()
        return given

    def remarks(self, values: Columns) -> tuple[str, ...]:
        return remark_texts(self.notices_at(values, "remark"))

    def notices_at(self, values: Columns, level: Level = "caution") -> list[Notice]:
        tally = Tally()
        tally.add(self.findings(values, level), row_count(values))
        return tally.notices()


def missing_text(variable: Variable) -> str:
    meaning = variable.meaning[:1].lower() + variable.meaning[1:]
    unit = f", in {variable.unit}" if variable.unit else ""
    return f"is missing. Give it: {meaning}{unit}." if meaning else "is missing. Give it a value."


def refuse(faults: Tally, mend: Callable[[str], str] = lambda name: "") -> None:
    problems = Problems()
    for name, text in faults.entries():
        problems.add(f"{text} {mend(name)}".strip(), name)
    problems.raise_any()


class ModelResult(Displayed):
    """A model's outputs, each as an attribute: an array of the inputs' shape, or one value.

    Attributes
    ----------
    outputs : mapping
        The outputs by name, in N, mm, MPa and °C.
    inputs : mapping
        The inputs as they were read, with the defaults.
    notices : tuple of Notice
        What to beware of.

    Examples
    --------
    >>> import fesma_uq as fq
    >>> result = fq.models.nsm_bar(bar_diameter=11.5, bond_length=[60, 80])
    >>> result.capacity.shape, float(result.inputs["bond_strength"])
    ((2,), 13.0)
    """

    model: Model
    inputs: Mapping[str, Array]
    outputs: Mapping[str, Any]

    def __init__(
        self, model: Model, inputs: Columns, outputs: Columns, notices: Iterable[Notice]
    ) -> None:
        shown = {name: model.outputs[name].present(values) for name, values in outputs.items()}
        shown = {n: np.asarray(v).item() if not np.ndim(v) else v for n, v in shown.items()}
        vars(self).update(
            model=model, inputs=frozen(inputs), outputs=frozen(shown), notices=gathered(notices)
        )

    def __getattr__(self, name: str) -> Any:
        outputs = vars(self).get("outputs", {})
        if name in outputs:
            return outputs[name]
        if outputs and name in self.model.outputs:
            raise AttributeError(f"'{name}' needs the input '{self.model.outputs[name].needs}'.")
        raise AttributeError(f"'{name}' is not an output. {suggest(name, outputs)}")

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Results are read-only.")

    def __getitem__(self, name: str) -> Any:
        return self.outputs[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.outputs]

    def summary(self) -> str:
        cases = np.size(next(iter(self.outputs.values())))
        return f"{self.model.name}: {cases} case{'s' * (cases != 1)}."

    def table(self) -> Table:
        given = {name: self.inputs[name] for name in self.model.inputs if name in self.inputs}
        values = {**given, **self.outputs}
        columns = [column.ravel() for column in np.broadcast_arrays(*values.values())]
        units = {name: self.model.variable(name).unit for name in values}
        return Table(dict(zip(values, columns, strict=True)), units)
