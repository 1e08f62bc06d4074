"""The semi-probabilistic check of Eq. 30 in Li et al. 2024, with its working shown."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from graphlib import TopologicalSorter
from typing import TYPE_CHECKING

import numpy as np

from fesma_uq.core.announcing import announced
from fesma_uq.core.arrays import Columns
from fesma_uq.core.dimensions import unit_name
from fesma_uq.core.errors import InputError
from fesma_uq.core.notices import Notice, beyond, placed
from fesma_uq.core.result import DONE, MISSED, Result, frozen
from fesma_uq.core.table import Table
from fesma_uq.core.text import listing, show
from fesma_uq.core.unit_text import parse_unit
from fesma_uq.eurocode import codes
from fesma_uq.eurocode.cases import Cases, Check, Checker, utilisation_of
from fesma_uq.eurocode.factors import Eurocode, Factored, Material, VariableAction, psi_index
from fesma_uq.evaluation.binding import ModelLike
from fesma_uq.evaluation.runner import Runner
from fesma_uq.modelling.formula import NAME, Formula
from fesma_uq.modelling.model import refuse
from fesma_uq.modelling.tally import Tally
from fesma_uq.probability.inputs import InputsLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class DesignValue:
    """design = factor * characteristic. `side` is "either" if both give the same."""

    side: str
    characteristic: float
    basis: str
    rule: str
    factor: float
    design: float
    unit: str | None


@dataclass(frozen=True, kw_only=True, eq=False)
class CheckResult:
    """The worst case of one check.

    Attributes
    ----------
    action, resistance : float
        With all factors applied, in `unit`.
    utilisation : float
        Their ratio. The check has `passed` if it is at most 1.
    combination, leading : str or None
        The expression and the leading action that govern.
    design_values : mapping
        For each factored input: its `side`, `characteristic` value, `factor` and `design` value.
    values : mapping
        Every input, formula and output in that case.
    working : tuple of str
        The formulas with their numbers put in.

    Examples
    --------
    >>> import fesma_uq as fq
    >>> checks = {"yield": fq.Check(action="G + Q", resistance="R")}
    >>> factors = {"G": fq.PermanentAction(), "Q": fq.VariableAction(category="B")}
    >>> inputs = fq.Inputs(G="10 kN", Q="5 kN", R="30 kN")
    >>> found = fq.run_checks(None, inputs, checks=checks, factors=factors)
    >>> found["yield"].action, found["yield"].leading
    (21000.0, 'Q')
    """

    check: Check
    action: float
    resistance: float
    utilisation: float
    passed: bool
    unit: str | None
    combination: str | None
    leading: str | None
    has_margin: bool
    design_values: Mapping[str, DesignValue]
    # Every input, formula and model output in the worst case.
    values: Mapping[str, float]
    working: tuple[str, ...]

    def to_dict(self) -> dict[str, object]:
        own = {n: v for n, v in vars(self).items() if n not in ("check", "design_values", "values")}
        return own | {
            "action_formula": self.check.action,
            "resistance_formula": self.check.resistance,
            "gamma_sd": self.check.gamma_sd,
            "gamma_rd": self.check.gamma_rd,
            "design_values": {name: asdict(value) for name, value in self.design_values.items()},
        }


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Checks(Result):
    """The result of each check. Index it by a check's name.

    Attributes
    ----------
    passed : bool
        Whether all pass.
    governing : str
        The one with the highest utilisation.
    results : mapping of str to CheckResult
        All of them.

    Examples
    --------
    >>> import fesma_uq as fq
    >>> checks = {"yield": fq.Check(action="G + Q", resistance="R")}
    >>> factors = {"G": fq.PermanentAction(), "Q": fq.VariableAction(category="B")}
    >>> inputs = fq.Inputs(G="10 kN", Q="5 kN", R="30 kN")
    >>> found = fq.run_checks(None, inputs, checks=checks, factors=factors)
    >>> found.governing
    'yield'
    """

    results: Mapping[str, CheckResult]
    code: Eurocode

    def __getitem__(self, name: str) -> CheckResult:
        return self.results[name]

    @property
    def passed(self) -> bool:
        return all(result.passed for result in self.results.values())

    @property
    def governing(self) -> str:
        return max(self.results, key=lambda name: self.results[name].utilisation)

    @property
    def status(self) -> int:
        return DONE if self.passed else MISSED

    def summary(self) -> str:
        def use(name: str) -> str:
            value = self[name].utilisation
            return (
                f"utilisation {show_utilisation(value)}"
                if np.isfinite(value)
                else "no finite utilisation"
            )

        if self.passed:
            opening = (
                "The check passes"
                if len(self.results) == 1
                else f"All {len(self.results)} checks pass"
            )
            return f"{opening}; {self.governing} governs, with {use(self.governing)}."
        failed = [
            f"{name} ({use(name)})" for name, result in self.results.items() if not result.passed
        ]
        return (
            f"{len(failed)} of {len(self.results)} checks FAIL{'S' * (len(failed) == 1)}:"
            f" {listing(failed)}."
        )

    def table(self) -> Table:
        rows = (
            {
                "check": name,
                "action": result.action,
                "resistance": result.resistance,
                "unit": result.unit or "",
                "utilisation": result.utilisation,
                "passed": result.passed,
            }
            for name, result in self.results.items()
        )
        return Table.from_rows(
            rows, decimals={"utilisation": 3}, in_row_unit=("action", "resistance"), digits=5
        )

    def design_value_table(self, check: str | None = None) -> Table:
        """The worst side of each factored input, in one check or in all."""
        rows = (
            {
                **({} if check else {"check": name}),
                "input": key,
                "worst side": value.side,
                "characteristic": value.characteristic,
                "taken as": value.basis,
                "factors": value.rule,
                "design": value.design,
                "unit": value.unit or "",
            }
            for name in ([check] if check else self.results)
            for key, value in self[name].design_values.items()
        )
        return Table.from_rows(rows, in_row_unit=("characteristic", "design"), digits=5)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A bar for each utilisation."""
        from fesma_uq.core import figure

        use = np.array([result.utilisation for result in self.results.values()])
        end = 1.22 * max(min(use[np.isfinite(use)].max(initial=1), 4), 1)
        lengths = np.clip(use, 0, end / 1.22)
        ax = figure.bar_chart(
            ax, list(self.results), {"": dict(zip(self.results, lengths, strict=True))}
        )
        for place, (bar, value) in enumerate(zip(ax.patches[-len(use) :], use, strict=True)):
            bar.set_facecolor(figure.GREEN if value <= 1 else figure.RED)
            label = f"{show_utilisation(value)} {'passes' if value <= 1 else 'FAILS'}"
            ax.text(end * 0.995, place, label, ha="right", va="center", fontsize=9)
        ax.axvline(1, color=figure.INK, lw=1.2)
        ax.set(xlim=(0, end), xlabel="Utilisation: design action over design resistance")
        return ax

    def _entries(self) -> dict[str, object]:
        return {"passed": self.passed, "results": {n: r.to_dict() for n, r in self.results.items()}}


def show_utilisation(value: float) -> str:
    """Never rounded down to a 1.000 that would seem to pass."""
    return "n/a" if not np.isfinite(value) else f"{max(value, 1.001) if value > 1 else value:.3f}"


@announced
def run_checks(
    model: ModelLike,
    inputs: InputsLike,
    *,
    checks: Mapping[str, Check],
    factors: Mapping[str, Factored] | None = None,
    eurocode: Eurocode | None = None,
    runner: Runner | None = None,
) -> Checks:
    """Check a design by partial factors. Each check finds its own worst side of every input.

    Parameters
    ----------
    model : Model, function or None
        A built-in model, your own function, or None for expressions of the inputs alone.
    inputs : Inputs or mapping
        The value or distribution of each input. Bare numbers are in N, mm, MPa and °C.
    checks : mapping of str to Check
        The checks, by name.
    factors : mapping of str to Material, PermanentAction or VariableAction, optional
        The kind and the partial factors of inputs. One that has none stands at its mean.
    eurocode : Eurocode, optional
        The combination and the reliability class; by default 6.10 and RC2.
    runner : Runner, optional
        Where your own function runs.

    Returns
    -------
    Checks
        Index it by a check's name.

    Examples
    --------
    >>> import fesma_uq as fq
    >>> checks = {"yield": fq.Check(action="G + Q", resistance="R")}
    >>> factors = {"G": fq.PermanentAction(), "Q": fq.VariableAction(category="B")}
    >>> inputs = fq.Inputs(G="10 kN", Q="5 kN", R="30 kN")
    >>> found = fq.run_checks(None, inputs, checks=checks, factors=factors)
    >>> found.passed, round(found["yield"].utilisation, 3)
    (True, 0.7)
    """
    if not checks:
        raise InputError("is empty. Give at least one check.", "checks")
    checker = Checker(model, inputs, checks, factors, eurocode, runner)
    model = checker.evaluator.model
    nominal, _ = checker.at_mean({})
    refuse(checker.faults)
    at_mean = model.notices_at(nominal)
    results, notices = {}, [*checker.evaluator.binding.notices, *checker.notices, *at_mean]
    for name, cases in checker.cases.items():
        faults = Tally()
        worst = checker.worst(name, {}, faults)
        refuse(faults, lambda _, name=name: f"That is a design value in the check {name}.")  # type: ignore[misc]
        results[name], values = _worked(checker, cases, int(worst.case[0]), nominal)
        notices += (
            placed(n, f"in the check {name}") for n in beyond(at_mean, model.notices_at(values))
        )
        notices += _doubts(checker, name, results[name], values)
    used = {name for cases in checker.cases.values() for name in cases.factors}
    notices += (
        codes.FACTOR_WITHOUT_EFFECT(
            name, f"{name}: no check depends on it, so its factors have no effect."
        )
        for name in checker.factors
        if name not in used
    )
    if bare := [name for name, result in results.items() if not result.has_margin]:
        text = (
            f"No safety factor acts on {listing(bare)}: that is on mean values, with no safety"
            " margin in it."
        )
        notices.append(codes.NO_SAFETY_FACTOR(", ".join(bare), text))
    return Checks(
        results=results,
        code=checker.code,
        method="partial factors",
        evaluations=checker.evaluator.evaluations,
        notices=tuple(notices),
    )


def _doubts(checker: Checker, name: str, result: CheckResult, values: Columns) -> Iterator[Notice]:
    check, cases = result.check, checker.cases[name]
    if not np.isfinite([result.action, result.resistance]).all():
        cause = checker.evaluator.describe_failure(values, 0, [check.action, check.resistance])
        yield codes.CHECK_NOT_FINITE(
            name, f"The check {name} has no finite value, so it fails. {cause}"
        )
    elif result.action < 0 and result.resistance < 0:
        yield codes.NEGATIVE_SIDE(
            name,
            f"Both sides of the check {name} are negative, so it passes when the action is the MORE"
            " negative one. To limit a compression, write both sides as positive numbers.",
        )
    elif result.action < 0 < result.resistance:
        yield codes.NEGATIVE_SIDE(
            name,
            f"The check {name} passes only because its action is negative. Is the sign as you"
            " mean it?",
        )
    if (result.action < 0 and check.gamma_sd != 1) or (
        result.resistance < 0 and check.gamma_rd != 1
    ):
        yield codes.FACTOR_LEFT_OFF(
            name,
            f"In the check {name}, a factor is left off a negative value, where it would help."
            " Write both sides as positive numbers.",
        )
    units = [
        checker.evaluator.binding.unit(text) or unit_name(Formula(text).dimension)
        for text in (check.action, check.resistance)
    ]
    if all(units) and _differ(*units):
        yield codes.SIDES_DIFFER_IN_UNIT(
            name, f"The check {name} compares {units[0]} with {units[1]}. Is that as you mean it?"
        )
    for key, entry in cases.factors.items():
        needed = {psi_index(a.expression, a.leading == key) for a in cases.arrangements} - {None}
        if isinstance(entry, VariableAction) and any(
            entry.psi(index or 0) is None for index in needed
        ):
            yield codes.PSI_ASSUMED(
                key,
                f"{key}: its psi factor is assumed to be 1, which is safe. Give psi0, psi1 and"
                " psi2, or a category that has them.",
            )


def _differ(unit: str, other: str) -> bool:
    try:
        return parse_unit(unit).dimension != parse_unit(other).dimension
    except InputError:  # a user's model may name any unit
        return unit != other


def _worked(
    checker: Checker, cases: Cases, case: int, nominal: Columns
) -> tuple[CheckResult, Columns]:
    check, binding = cases.check, checker.evaluator.binding
    arrangement, chosen = cases.describe(case)
    # The worst case, then the same with each input on its other side.
    neighbours = np.array([case, *(case ^ 1 << bit for bit in range(len(chosen)))])
    columns = cases.columns(checker.base, neighbours)
    action, resistance = (
        np.broadcast_to(side, len(neighbours))
        for side in check.design_values(checker.evaluator.attempt(columns)[0])
    )
    same = (action[1:] == action[0]) & (resistance[1:] == resistance[0])
    values, _ = checker.evaluator.attempt(cases.columns(checker.base, neighbours[:1]))
    numbers = {name: float(column.flat[0]) for name, column in values.items()}
    design_values = {
        name: DesignValue(
            side="either" if unmoved else side.name,
            characteristic=side.characteristic.value or 0.0,
            basis=side.characteristic.basis,
            rule=side.rule,
            factor=side.factor,
            design=numbers[name],
            unit=binding.unit(name),
        )
        for (name, side), unmoved in zip(chosen.items(), same, strict=True)
    }
    has_actions = not all(isinstance(entry, Material) for entry in cases.factors.values())
    use = float(utilisation_of(action[0], resistance[0]))
    result = CheckResult(
        check=check,
        action=float(action[0]),
        resistance=float(resistance[0]),
        utilisation=use,
        passed=use <= 1,
        unit=binding.unit(check.resistance) or binding.unit(check.action),
        combination=arrangement.expression if has_actions else None,
        leading=arrangement.leading,
        has_margin=not np.allclose(
            [action[0], resistance[0]],
            [nominal[text].item() for text in (check.action, check.resistance)],
            rtol=1e-12,
            atol=0,
            equal_nan=True,
        ),
        design_values=frozen(design_values),
        values=frozen(numbers),
        working=tuple(_working(checker, check, numbers)),
    )
    return result, values


def _working(checker: Checker, check: Check, numbers: Mapping[str, float]) -> Iterator[str]:
    """Each formula that the check needs, in order, with its numbers put in."""

    def put_in(match: re.Match[str]) -> str:
        if match[0] not in numbers:
            return match[0]
        text = show(numbers[match[0]], 5)
        return f"({text})" if text.startswith("-") else text

    def line(name: str, text: str) -> str:
        filled = re.sub(rf"(?<![\w.]){NAME.pattern}", put_in, text).strip()
        result = show(numbers[name if name in numbers else text], 5)
        steps = [name, text, result if filled == f"({result})" else filled, result]
        parts = list(dict.fromkeys(steps))
        return (" = " if len(" = ".join(parts)) < 85 else "\n    = ").join(parts)

    model = checker.evaluator.model
    known = {
        name: Formula(v.equation) for name, v in model.outputs.items() if v.equation
    } | model.named_formulas()
    feeding = [name for name in known if model.base and name in model.base.inputs]
    needs, waiting = (
        {},
        [name for text in (check.action, check.resistance) for name in Formula(text).names],
    )
    while waiting:
        if (name := waiting.pop()) not in needs and name in model.outputs:
            needs[name] = known[name].names if name in known else feeding
            waiting += needs[name]
    for name in TopologicalSorter(needs).static_order():
        if name in known:
            yield line(name, known[name].text)
    for symbol, text in (("S", check.action), ("R", check.resistance)):
        yield f"{symbol} = {line(text, text)}"
