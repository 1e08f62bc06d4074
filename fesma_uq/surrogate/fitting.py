"""Fits polynomial chaos expansions to a model or to earlier runs."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np

from fesma_uq.core import limits
from fesma_uq.core.arrays import Array
from fesma_uq.core.errors import InputError, choose
from fesma_uq.core.units import read_count, read_positive
from fesma_uq.evaluation.binding import ModelLike, bind, output_names
from fesma_uq.evaluation.evaluator import Evaluator
from fesma_uq.evaluation.runner import Runner
from fesma_uq.probability.inputs import Inputs
from fesma_uq.probability.sampling import UnitSampler, generator, sampling_method, settle_seed
from fesma_uq.surrogate.basis import Expansion, design_matrix, multi_indices
from fesma_uq.surrogate.families import family_of, highest_degree
from fesma_uq.surrogate.pce import Fit, Surrogate
from fesma_uq.surrogate.regression import Regression, relative_error
from fesma_uq.surrogate.runs import (
    Runs,
    earlier_runs,
    is_rounding_noise,
    require_independent,
    varies,
)
from fesma_uq.surrogate.sparse import select_terms

PCE_METHODS = ("pce", "sparse-pce")
_GROWTH = 1.5  # of the sample, at each step towards a target error


@dataclass(frozen=True)
class _Recipe:
    """How to fit, whatever the runs."""

    method: str
    degree: int
    q: float
    sampling: str
    seed: int
    target_error: float | None

    def full_basis(self, inputs: Inputs) -> Array:
        highest = tuple(highest_degree(law, self.degree) for law in inputs.uncertain.values())
        terms = multi_indices(highest, self.degree, self.q, limits.TERMS.most)
        if terms is None:
            count = max(math.comb(len(highest) + self.degree, self.degree), limits.TERMS.most + 1)
            limits.TERMS.enforce(count, "degree", 'Lower the degree, or use method = "sparse-pce".')
        assert terms is not None
        return terms

    def default_samples(self, inputs: Inputs) -> int:
        wanted = (
            3 * len(self.full_basis(inputs)) if self.method == "pce" else 15 * len(inputs.uncertain)
        )
        return max(120, wanted)

    def require_enough(self, samples: int, inputs: Inputs) -> None:
        limits.STORED_SAMPLES.enforce(samples, "samples")
        terms = len(self.full_basis(inputs)) if self.method == "pce" else 400
        limits.REGRESSION_CELLS.enforce(samples * terms, "samples", "Use fewer samples.")
        if self.method == "pce" and samples <= terms:
            raise InputError(
                f"{samples} points can't fit {terms} terms: that needs at least {terms + 1}, and "
                f"{2 * terms} or more is advised. Or lower the degree, or use method ="
                ' "sparse-pce".',
                "samples",
            )
        if self.method == "sparse-pce" and samples < 16:
            raise InputError(
                f"{samples} points are too few: sparse-pce needs at least 16.", "samples"
            )

    def fit(
        self, runs: Runs, output: str, checks: Runs | None, origin: str, constant: bool
    ) -> Surrogate:
        known = np.isfinite(runs.outputs[output])
        points, values = runs.points[known], runs.outputs[output][known]
        self.require_enough(len(values), runs.inputs)
        families = [family_of(law, self.degree) for law in runs.inputs.uncertain.values()]
        loo_error = validation_error = regression = None
        if constant:
            terms, coefficients = (
                np.zeros((1, len(families)), dtype=np.int8),
                np.array([np.median(values)]),
            )
        else:
            if self.method == "pce":
                terms = self.full_basis(runs.inputs)
            else:
                terms, validation_error = select_terms(
                    families, points, values, self.degree, self.q
                )
            regression = Regression(design_matrix(families, terms, points), values)
            coefficients = regression.coefficients
            loo_error = (
                regression.loo_error if self.method == "pce" else regression.corrected_loo_error
            )
        check_points, check_values = points[:0], values[:0]
        if checks is not None:
            known = np.isfinite(checks.outputs[output])
            check_points, check_values = checks.points[known], checks.outputs[output][known]
            if not constant:
                misses = Expansion(families, terms, coefficients)(check_points) - check_values
                validation_error = relative_error(
                    misses, check_values if varies(check_values) else values
                )
        warnings = runs.warnings
        if self.method == "pce" and len(values) < 1.5 * len(terms):
            warnings += (
                (
                    f"{len(values)} points are few for {len(terms)} terms; twice as many points as"
                    " terms is advised."
                ),
            )
        fit = Fit(
            origin=origin,
            output=output,
            units=runs.units,
            inputs=runs.inputs,
            multi_indices=terms,
            coefficients=coefficients,
            points=points,
            values=values,
            validation_points=check_points,
            validation_values=check_values,
            method=self.method,
            sampling=self.sampling,
            seed=self.seed,
            evaluations=len(runs.points),
            loo_error=loo_error,
            validation_error=validation_error,
            target_error=self.target_error,
            warnings=warnings,
        )
        return Surrogate(fit, regression)


@overload
def fit_pce(
    model: ModelLike, inputs: Inputs | None = ..., *, output: str | None = ..., **options: Any
) -> Surrogate: ...
@overload
def fit_pce(
    model: ModelLike,
    inputs: Inputs | None = ...,
    *,
    output: list[str] | tuple[str, ...],
    **options: Any,
) -> dict[str, Surrogate]: ...
def fit_pce(  # type: ignore[misc]
    model: ModelLike,
    inputs: Inputs | None = None,
    *,
    output: str | Iterable[str] | None = None,
    method: str = "pce",
    degree: int | None = None,
    q: float | None = None,
    samples: int | None = None,
    validation_samples: int | None = None,
    sampling: str = "sobol",
    target_error: float | None = None,
    max_samples: int | None = None,
    data: Any = None,
    drop_failed: bool = False,
    seed: int | None = None,
    runner: Runner | None = None,
) -> Surrogate | dict[str, Surrogate]:
    """Fit a surrogate of `output`; a list of outputs shares the runs and gives a dict.

    "pce" fits every term up to `degree` (3) by least squares. "sparse-pce" chooses its terms up to
    `degree` (20) within the hyperbolic norm `q` (0.75). With `target_error` or `max_samples`,
    samples are added until either is reached. `data` gives earlier runs in place of the model.
    """
    method = choose(method, PCE_METHODS, "method")
    sparse = method == "sparse-pce"
    degree = read_count((20 if sparse else 3) if degree is None else degree, "degree")
    limits.DEGREE.enforce(degree, "degree")
    q = read_positive((0.75 if sparse else 1.0) if q is None else q, "q")
    if q > 1:
        raise InputError(f"must be at most 1, not {q:g}.", "q")
    target = None if target_error is None else read_positive(target_error, "target_error")
    sampling = "given" if data is not None else sampling_method(sampling)
    recipe = _Recipe(method, degree, q, sampling, settle_seed(seed), target)
    outputs = output_names(model, output)
    if data is not None:
        runs = earlier_runs(data, inputs, outputs, drop_failed)
        found = {
            n: recipe.fit(runs, n, None, "earlier runs", not varies(runs.outputs[n]))
            for n in outputs
        }
    else:
        evaluator = Evaluator(bind(model, inputs or Inputs(), outputs), runner, "Model runs")
        found = _fit_to_model(
            recipe, evaluator, outputs, samples, validation_samples, max_samples, drop_failed
        )
    return found[outputs[0]] if output is None or isinstance(output, str) else found


def _fit_to_model(
    recipe: _Recipe,
    evaluator: Evaluator,
    outputs: Sequence[str],
    samples: int | None,
    validation_samples: int | None,
    max_samples: int | None,
    drop_failed: bool,
) -> dict[str, Surrogate]:
    inputs = evaluator.inputs
    evaluator.require_uncertain()
    require_independent(inputs)
    samples = recipe.default_samples(inputs) if samples is None else read_count(samples, "samples")
    if max_samples is not None:
        budget = read_count(max_samples, "max_samples")
        samples = min(samples, budget)
    else:
        budget = samples if recipe.target_error is None else 10 * samples
    recipe.require_enough(samples, inputs)
    recipe.require_enough(budget, inputs)
    if validation_samples is None:
        validation_samples = 100 if recipe.method == "pce" and evaluator.model.cheap else 0
    validation_samples = read_count(validation_samples, "validation_samples", least=0)
    limits.STORED_SAMPLES.enforce(validation_samples, "validation_samples")
    # The surrogate holds for these defaults alone, as it does for the constants that were given.
    defaults = evaluator.model.defaults(inputs)
    held = inputs.replace({n: v for n, v in defaults.items() if np.isfinite(v)})
    units = {name: evaluator.binding.unit(name) for name in (*held, *outputs)}

    def run(sampler: UnitSampler, count: int, before: Runs | None = None) -> Runs:
        columns = inputs.from_unit(sampler.draw(count))
        values = evaluator.run(columns, outputs, failed="drop" if drop_failed else "refuse")
        points = np.array([columns[name] for name in inputs.uncertain]).T
        if before is not None:
            points = np.vstack([before.points, points])
            values = {name: np.r_[before.outputs[name], values[name]] for name in outputs}
        return Runs(held, points, values, units)

    dimensions = len(inputs.uncertain)
    sampler = UnitSampler(recipe.sampling, dimensions, generator(recipe.seed, "design"))
    evaluator.plan(samples + validation_samples)
    runs = run(sampler, samples)
    checks = None
    if validation_samples:
        checks = run(
            UnitSampler("random", dimensions, generator(recipe.seed, "validation")),
            validation_samples,
        )
    columns = inputs.nominal() | dict(zip(inputs.uncertain, runs.points.T, strict=True))
    constant = {
        name: is_rounding_noise(evaluator, columns, name, runs.outputs[name]) for name in outputs
    }
    while True:
        found = {n: recipe.fit(runs, n, checks, evaluator.model.name, constant[n]) for n in outputs}
        more = min(math.ceil(len(runs.points) * _GROWTH), budget) - len(runs.points)
        if more <= 0 or max(pce.error for pce in found.values()) <= (recipe.target_error or 0):
            break
        runs = run(sampler, more, runs)
    spent, warnings = evaluator.evaluations, evaluator.warnings()
    return {
        name: Surrogate(
            replace(pce.fit, evaluations=spent, warnings=warnings + pce.fit.warnings),
            vars(pce).get("_regression"),
        )
        for name, pce in found.items()
    }
