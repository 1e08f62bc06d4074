"""What drives an output: one entry to every sensitivity method."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from fesma_uq.analysis.morris import MorrisEffects, morris
from fesma_uq.analysis.rbd_fast import LEAST_RUNS, rbd_fast
from fesma_uq.analysis.saltelli import saltelli
from fesma_uq.analysis.shapley import ShapleyEffects, shapley
from fesma_uq.core.errors import FesmaError, InputError, choose
from fesma_uq.core.units import read_count
from fesma_uq.evaluation.binding import ModelLike, bind, output_names
from fesma_uq.evaluation.evaluator import Evaluator
from fesma_uq.evaluation.runner import Runner
from fesma_uq.probability.inputs import Inputs
from fesma_uq.probability.sampling import settle_seed
from fesma_uq.surrogate.fitting import fit_pce
from fesma_uq.surrogate.indices import Groups, SobolIndices, memberships
from fesma_uq.surrogate.pce import PceIndices
from fesma_uq.surrogate.runs import Runs, earlier_runs

Sensitivity: TypeAlias = SobolIndices | MorrisEffects | ShapleyEffects

_PCE_OPTIONS = (
    "samples",
    "groups",
    "data",
    "drop_failed",
    "cross_check",
    "degree",
    "q",
    "validation_samples",
    "sampling",
    "target_error",
    "max_samples",
)
OPTIONS = {
    "pce": _PCE_OPTIONS,
    "sparse-pce": _PCE_OPTIONS,
    "saltelli": ("samples", "groups", "second_order"),
    "morris": ("samples",),
    "shapley": ("samples", "groups"),
    "rbd-fast": ("data", "drop_failed"),
}
_AGREEMENT = 0.02  # how far two estimates of an index may differ beyond the sampling interval


def require_options(method: str, given: Iterable[str]) -> str:
    """The method's proper name, once it is sure that it takes these options."""
    method = choose(method, OPTIONS, "method")
    given = list(given)
    if "data" in given and "data" not in OPTIONS[method]:
        raise InputError(
            f"{method} needs its own pattern of points, which earlier runs don't have. Use pce, "
            "sparse-pce or rbd-fast.",
            "data",
        )
    if method == "rbd-fast" and "data" not in given:
        raise InputError("is missing: rbd-fast works on a table of earlier runs.", "data")
    for option in given:
        if option not in OPTIONS[method]:
            raise InputError(
                f"does not apply to {method}, which takes {', '.join(OPTIONS[method])}. Remove it.",
                option,
            )
    return method


def sensitivity(
    model: ModelLike,
    inputs: Inputs | None = None,
    *,
    output: str | Iterable[str] | None = None,
    method: str = "pce",
    seed: int | None = None,
    runner: Runner | None = None,
    **options: Any,
) -> Any:
    """Sensitivity indices of `output`; a list of outputs shares the runs and gives a dict.

    `method` is "pce", "sparse-pce", "saltelli", "morris", "shapley" or, on `data`, "rbd-fast".
    `options` are `samples`, `groups`, `second_order` (Saltelli), `cross_check`, and those of
    `fit_pce`. A PCE of a cheap model is cross-checked on the model itself.
    """
    options = {key: value for key, value in options.items() if value is not None}
    method = require_options(method, options)
    outputs, seed = output_names(model, output), settle_seed(seed)
    samples = read_count(options["samples"], "samples") if "samples" in options else None
    groups = options.get("groups")
    found: Mapping[str, Sensitivity]
    if method in ("pce", "sparse-pce"):
        found = _by_pce(model, inputs, outputs, method, seed, runner, **options)
    elif method == "rbd-fast":
        runs = earlier_runs(options["data"], inputs, outputs, options.get("drop_failed", False))
        found = {name: rbd_fast(runs, name, seed) for name in outputs}
    else:
        evaluator = Evaluator(bind(model, inputs or Inputs(), outputs), runner, "Model runs")
        evaluator.require_uncertain()
        if method == "saltelli":
            pairs = options.get("second_order", False)
            found = saltelli(
                evaluator, outputs, samples=samples, groups=groups, seed=seed, second_order=pairs
            )
        elif method == "morris":
            found = morris(evaluator, outputs, samples=samples, seed=seed)
        else:
            found = shapley(evaluator, outputs, samples=samples, groups=groups, seed=seed)
    return found[outputs[0]] if output is None or isinstance(output, str) else dict(found)


def _by_pce(
    model: ModelLike,
    inputs: Inputs | None,
    outputs: Sequence[str],
    method: str,
    seed: int,
    runner: Runner | None,
    *,
    groups: Groups | None = None,
    cross_check: bool | None = None,
    **options: Any,
) -> dict[str, PceIndices]:
    if inputs is not None and inputs.uncertain:
        memberships(list(inputs.uncertain), groups)  # refuse a bad group before any run is spent
    surrogates = fit_pce(
        model, inputs, output=list(outputs), method=method, seed=seed, runner=runner, **options
    )
    found = {name: surrogate.sobol(groups) for name, surrogate in surrogates.items()}
    if cross_check is False:
        return found
    checks: Mapping[str, SobolIndices] = {}
    if "data" in options:
        fits = {name: s.fit for name, s in surrogates.items() if len(s.fit.values) >= LEAST_RUNS}
        checks = {
            n: rbd_fast(Runs(f.inputs, f.points, {n: f.values}, f.units), n, seed)
            for n, f in fits.items()
        }
    else:
        evaluator = Evaluator(bind(model, inputs or Inputs(), outputs), runner, "Cross-check")
        if cross_check or evaluator.model.cheap:
            try:
                checks = saltelli(evaluator, outputs, samples=None, groups=groups, seed=seed)
            except FesmaError as error:
                # Its many more runs found a fault that the few for the fit had missed.
                if not options.get("drop_failed"):
                    raise
                skipped = f"There is no cross-check. {error}"
                return {n: replace(r, warnings=(*r.warnings, skipped)) for n, r in found.items()}
    return {name: _compared(result, checks.get(name)) for name, result in found.items()}


def _compared(result: PceIndices, check: SobolIndices | None) -> PceIndices:
    if check is None or result.defined != check.defined:
        missed = (
            (
                "The runs for the fit and those of the cross-check disagree on whether"
                f" {result.output} varies. Use more samples."
            ),
        )
        return replace(
            result,
            cross_check=check,
            warnings=result.warnings + (missed if check is not None else ()),
        )
    kind = "total" if check.total else "first_order"
    apart = []
    for name, interval in check.intervals[kind].items():
        own = getattr(result, kind)[name]
        if interval and not interval[0] - _AGREEMENT <= own <= interval[1] + _AGREEMENT:
            apart.append(f"{name} ({own:.3f} against {getattr(check, kind)[name]:.3f})")
    disagreement = (
        (
            f"The surrogate and the {check.method} cross-check disagree on {', '.join(apart[:8])}. "
            "Don't rely on these indices: raise the degree and the samples."
        ),
    )
    return replace(
        result, cross_check=check, warnings=result.warnings + (disagreement if apart else ())
    )
