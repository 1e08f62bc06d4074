"""First-order indices from earlier runs, by SALib's RBD-FAST."""

import numpy as np

from fesma_uq.core.errors import InputError
from fesma_uq.probability.sampling import generator
from fesma_uq.surrogate.runs import Runs, constant_output, varies
from fesma_uq.uncertainty import codes
from fesma_uq.uncertainty.indices import Estimates, SobolIndices

LEAST_RUNS = 64


def rbd_fast(runs: Runs, output: str, seed: int) -> SobolIndices:
    from SALib.analyze import rbd_fast as salib

    names, values = list(runs.inputs.uncertain), runs.outputs[output]
    if len(values) < LEAST_RUNS:
        raise InputError(f"{len(values)} runs are too few: RBD-FAST needs {LEAST_RUNS}.", "data")
    notices = runs.notices
    if varies(values):
        # Shuffled, since tied values in an ordered table would pass for a signal.
        order = generator(seed, "shuffle").permutation(len(values))
        found = salib.analyze(
            {"num_vars": len(names), "names": names},
            runs.points[order],
            (values[order] - values.mean()) / values.std(),
            M=int(np.clip(len(values) // 20, 3, 10)),
            num_resamples=50 if len(values) < 20_000 else 16,
            seed=generator(seed, "bootstrap"),
        )
        centre, half = np.array(found["S1"]), np.array(found["S1_conf"])
        estimates = Estimates.of(names, centre, centre - half, centre + half)
        if negative := [name for name, value in zip(names, centre, strict=True) if value < 0]:
            notices += (
                codes.INDEX_OUT_OF_RANGE(
                    ", ".join(negative),
                    f"The index of {', '.join(negative[:10])} is negative, which is sampling error:"
                    " read it with its interval.",
                ),
            )
    else:
        estimates = Estimates.undefined(names)
        notices += (constant_output(output),)
    return SobolIndices(
        **SobolIndices.fields_from(names, None, first_order=estimates),
        total={},
        output=output,
        unit=runs.units[output],
        mean=float(values.mean()),
        variance=float(values.var(ddof=1)),
        method="rbd-fast",
        seed=seed,
        evaluations=len(values),
        notices=notices,
    )
