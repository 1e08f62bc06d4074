"""Partial factors that reach a target reliability over a weighted set of design situations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fesma_uq.calibration.design_rule import BasicVariable, DesignRule, PartialFactor, Situation
from fesma_uq.calibration.tuning import Stage, Tuner
from fesma_uq.core.arrays import Array
from fesma_uq.core.errors import InputError, choose
from fesma_uq.core.result import DONE, MISSED, Result
from fesma_uq.core.table import Table
from fesma_uq.core.text import listing, show, show_quantity
from fesma_uq.core.units import Number, read_number, read_positive
from fesma_uq.evaluation.binding import ModelLike, bind
from fesma_uq.evaluation.evaluator import Evaluator
from fesma_uq.evaluation.runner import Runner
from fesma_uq.probability.inputs import Inputs
from fesma_uq.probability.sampling import generator, settle_seed
from fesma_uq.reliability.situations import Batch

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OBJECTIVES = ("least-squares", "at-least")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Calibration(Result):
    """Arrays have an entry for each situation. Without factors, `before` and `after` are None.

    `required` is the parameter that just reaches the target, and `design_point_factors` are each
    variable's factor there. `simulated_beta` and its 95 % interval verify the final designs.
    """

    name: str
    limit_state: str
    parameter: str
    unit: str | None
    target_beta: float
    labels: Sequence[str]
    weights: Array
    required: Array
    design_point_factors: Mapping[str, Array]
    alpha: Mapping[str, Array]
    before: Stage | None
    after: Stage | None
    simulated_beta: Array | None
    simulated_interval: Array | None
    target_met: bool

    @property
    def factors(self) -> Mapping[str, float]:
        return self.after.factors if self.after else {}

    @property
    def status(self) -> int:
        return DONE if self.target_met else MISSED

    def summary(self) -> str:
        opening = f"{self.name}: for" if self.name else "For"
        opening += f" beta = {show(self.target_beta)},"
        if self.before is None or self.after is None:
            ends = dict.fromkeys(
                show_quantity(v, self.unit, 5) for v in (self.required.min(), self.required.max())
            )
            text = f"{opening} {self.parameter} must be {' to '.join(ends)}."
            means = [f"{n} {self.weights @ f:.3f}" for n, f in self.design_point_factors.items()]
            text += f" The factors at the design point are {listing(means)}." if means else ""
        else:
            factors = listing(f"{name} = {value:.3f}" for name, value in self.factors.items())
            text = (
                f"{opening} {factors}. Over {len(self.labels)} situations beta is then"
                f" {self.after.beta.min():.2f} to {self.after.beta.max():.2f}, with a weighted mean"
                f" of {self.after.mean_beta:.3f} (before: {self.before.mean_beta:.3f})."
            )
        if self.simulated_beta is not None:
            ends = dict.fromkeys(
                f"{beta:.2f}" for beta in (self.simulated_beta.min(), self.simulated_beta.max())
            )
            text += f" Simulation gives beta = {' to '.join(ends)}."
        return text

    def table(self) -> Table:
        columns: dict[str, Any] = {
            "situation": self.labels,
            "weight": self.weights,
            f"{self.parameter} at the target": self.required,
        }
        if self.before and self.after:
            columns |= {
                self.parameter: self.after.parameter,
                "beta before": self.before.beta,
                "beta after": self.after.beta,
            }
        else:
            columns |= {
                f"factor on {name}": values for name, values in self.design_point_factors.items()
            }
        if self.simulated_beta is not None and self.simulated_interval is not None:
            columns |= {
                "beta simulated": self.simulated_beta,
                "beta simulated_low": self.simulated_interval[0],
                "beta simulated_high": self.simulated_interval[1],
            }
        units = dict.fromkeys((self.parameter, f"{self.parameter} at the target"), self.unit)
        return Table(
            columns,
            units,
            {name: 3 for name in columns if name.startswith(("beta ", "factor on"))},
            intervals=True,
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Beta across the situations."""
        from fesma_uq.core import figure

        ax = figure.axes(ax, height=3.2)
        number = np.arange(1, len(self.labels) + 1)
        size = 5 if len(number) < 100 else 2
        if self.before and self.after:
            ax.plot(number, self.before.beta, "o", color=figure.GREY, ms=size, label="Before")
            ax.plot(number, self.after.beta, "s", color=figure.BLUE, ms=size, label="After")
        if self.simulated_beta is not None:
            ax.plot(
                number, self.simulated_beta, "x", color=figure.ORANGE, ms=size, label="Simulated"
            )
        ax.axhline(self.target_beta, color=figure.INK, ls="--", lw=1, label="Target")
        ax.set(xlabel="Design situation", ylabel="Reliability index, beta")
        ax.locator_params(axis="x", integer=True)
        figure.legend_above(ax)
        return ax

    def _entries(self) -> dict[str, Any]:
        names = (
            "name",
            "limit_state",
            "parameter",
            "target_beta",
            "target_met",
            "factors",
            "labels",
            "weights",
            "required",
        )
        return self._named(
            *names, "design_point_factors", "alpha", "simulated_beta", "simulated_interval"
        ) | {
            "before": self.before and vars(self.before),
            "after": self.after and vars(self.after),
        }


def calibrate(
    model: ModelLike,
    situations: Inputs | Sequence[Situation | Inputs],
    *,
    limit_state: str,
    parameter: str,
    lower: Number,
    upper: Number,
    target_beta: float,
    variables: Mapping[str, BasicVariable] | None = None,
    factors: Mapping[str, PartialFactor] | None = None,
    objective: str = "least-squares",
    verify: bool = True,
    name: str = "",
    seed: int | None = None,
    runner: Runner | None = None,
) -> Calibration:
    """Find the `parameter` that reaches `target_beta`, and the partial factors that lead to it.

    The design rule is `limit_state` = 0 with `variables` at their design values. "least-squares"
    minimises the weighted sum of (beta - target)^2. "at-least" then scales the optimised factors
    until no situation is below the target, and rounds all factors up to 0.01.
    """
    objective, seed = choose(objective, OBJECTIVES, "objective"), settle_seed(seed)
    given = [situations] if isinstance(situations, Inputs) else situations
    cases = [case if isinstance(case, Situation) else Situation(case) for case in given]
    if not cases:
        raise InputError("is empty. Give at least one.", "situations")
    variables, factors = dict(variables or {}), dict(factors or {})
    named = [
        text
        for basis in variables.values()
        for text in (basis.factor, basis.value)
        if text in cases[0].inputs
    ]
    binding = bind(
        model,
        cases[0].inputs,
        [limit_state, *map(str, named)],
        key="limit_state",
        varied=[parameter],
    )
    if (
        parameter not in binding.model.depends_on(limit_state)
        or parameter in cases[0].inputs.uncertain
    ):
        raise InputError(
            f"'{parameter}' must be an input of the limit state, and not an uncertain one.",
            "parameter",
        )
    unit, target = binding.unit(parameter), read_number(target_beta, "target_beta", "")
    bounds = read_number(lower, "lower", unit), read_number(upper, "upper", unit)
    weights = np.array([read_positive(case.weight, "weight") for case in cases])
    evaluator = Evaluator(binding, runner, "Calibration")
    batch = Batch(evaluator, limit_state, [case.inputs for case in cases])
    rule = DesignRule(batch, cases, parameter, bounds, variables, factors)

    required, at_target = rule.reach(target)
    at_point = rule.factors_at(batch.columns(at_target.u, np.arange(len(cases))))
    tuner = Tuner(rule, factors, weights / weights.sum(), target, at_target.u, at_point)
    before = (
        tuner.stage({key: factor.start for key, factor in factors.items()}) if factors else None
    )
    after = tuner.stage(tuner.least_squares()) if factors else None

    def simulate(parameter: Array, purpose: str) -> tuple[Array, Array]:
        samples = int(np.clip(2e5 / len(cases), 4_000, 40_000)) if evaluator.model.cheap else 1_000
        beta, low, high = batch.simulate(
            rule.modes(parameter, at_target.u), samples, generator(seed, purpose)
        )
        return beta, np.array([low, high])

    if after is not None and objective == "at-least":
        # FORM's own error, as simulation shows it, is added to each situation's target.
        shortfall = after.beta - simulate(after.parameter, "correction")[1][0] if verify else 0.0
        after = tuner.stage(tuner.at_least(after.factors, target + shortfall))
    final = required if after is None else after.parameter
    simulated, interval = simulate(final, "verification") if verify else (None, None)

    form_beta = np.full(len(cases), target) if after is None else after.beta
    evaluator.watch(evaluator.attempt(rule.nominal | {parameter: final})[0])
    alpha = dict(zip(batch.names, batch.alpha(at_target).T, strict=True))
    warnings = [*evaluator.warnings(), *rule.doubts(alpha), *tuner.doubts(after)]
    if simulated is not None and np.abs(simulated - form_beta).max() > 0.1:
        worst = int(np.abs(simulated - form_beta).argmax())
        warnings.append(
            f"FORM, on which the calibration rests, is off in {rule.label(worst)}: it gives beta = "
            f"{form_beta[worst]:.2f}, and simulation {simulated[worst]:.2f}."
        )
    if objective == "at-least":  # no situation may be shown to fall short
        met = bool((form_beta if interval is None else interval[1]).min() >= target - 1e-6)
    else:
        met = bool(tuner.weights @ (form_beta if simulated is None else simulated) >= target - 0.1)
    if not met:
        warnings.append(
            "The designs MISS the target. See the bounds of the factors, and how far FORM is from"
            " simulation."
        )
    return Calibration(
        name=name,
        limit_state=limit_state,
        parameter=parameter,
        unit=unit,
        target_beta=target,
        labels=tuple(map(rule.label, range(len(cases)))),
        weights=tuner.weights,
        required=required,
        design_point_factors=at_point,
        alpha=alpha,
        before=before,
        after=after,
        simulated_beta=simulated,
        simulated_interval=interval,
        target_met=met,
        method=f"form, {objective}" if factors else "form, design point",
        seed=seed,
        evaluations=evaluator.evaluations,
        warnings=tuple(warnings),
    )
