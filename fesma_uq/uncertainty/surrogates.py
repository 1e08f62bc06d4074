"""The two ways to a surrogate: fit one, or open a saved one."""

import os
from collections.abc import Iterable
from typing import overload

from fesma_uq.core import limits
from fesma_uq.core.announcing import announced
from fesma_uq.core.errors import InputError, choose
from fesma_uq.core.units import Number, read_count, read_positive
from fesma_uq.evaluation.binding import ModelLike, bind, output_names
from fesma_uq.evaluation.evaluator import Evaluator
from fesma_uq.evaluation.runner import Runner
from fesma_uq.probability.inputs import InputsLike, as_inputs
from fesma_uq.probability.sampling import Sampling, sampling_method, settle_seed
from fesma_uq.surrogate.fitting import PCE_METHODS, PceMethod, Recipe, fit_to_model
from fesma_uq.surrogate.runs import RunTable, earlier_runs, varies
from fesma_uq.surrogate.storage import load_fit
from fesma_uq.uncertainty.pce_indices import Surrogate


@overload
def fit_pce(
    model: ModelLike,
    inputs: InputsLike | None = ...,
    *,
    output: str | None = ...,
    method: PceMethod = ...,
    degree: int | None = ...,
    q: float | None = ...,
    samples: int | None = ...,
    validation_samples: int | None = ...,
    sampling: Sampling = ...,
    target_error: Number | None = ...,
    max_samples: int | None = ...,
    data: RunTable | None = ...,
    drop_failed: bool = ...,
    seed: int | None = ...,
    runner: Runner | None = ...,
) -> Surrogate: ...
@overload
def fit_pce(
    model: ModelLike,
    inputs: InputsLike | None = ...,
    *,
    output: list[str] | tuple[str, ...],
    method: PceMethod = ...,
    degree: int | None = ...,
    q: float | None = ...,
    samples: int | None = ...,
    validation_samples: int | None = ...,
    sampling: Sampling = ...,
    target_error: Number | None = ...,
    max_samples: int | None = ...,
    data: RunTable | None = ...,
    drop_failed: bool = ...,
    seed: int | None = ...,
    runner: Runner | None = ...,
) -> dict[str, Surrogate]: ...


@announced
def fit_pce(
    model: ModelLike,
    inputs: InputsLike | None = None,
    *,
    output: str | Iterable[str] | None = None,
    method: PceMethod = "pce",
    degree: int | None = None,
    q: float | None = None,
    samples: int | None = None,
    validation_samples: int | None = None,
    sampling: Sampling = "sobol",
    target_error: Number | None = None,
    max_samples: int | None = None,
    data: RunTable | None = None,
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
    origin = "given" if data is not None else sampling_method(sampling)
    recipe = Recipe(method, degree, q, origin, settle_seed(seed), target)
    outputs = output_names(model, output)
    if data is not None:
        runs = earlier_runs(data, as_inputs(inputs), outputs, drop_failed)
        found = {
            n: recipe.fit(runs, n, None, "earlier runs", not varies(runs.outputs[n]))
            for n in outputs
        }
    else:
        evaluator = Evaluator(bind(model, inputs, outputs), runner, "Model runs")
        found = fit_to_model(
            recipe, evaluator, outputs, samples, validation_samples, max_samples, drop_failed
        )
    surrogates = {name: Surrogate(*fitted) for name, fitted in found.items()}
    return surrogates[outputs[0]] if output is None or isinstance(output, str) else surrogates


@announced
def load_surrogate(path: str | os.PathLike[str]) -> Surrogate:
    """Open a saved surrogate."""
    return Surrogate(load_fit(path))
