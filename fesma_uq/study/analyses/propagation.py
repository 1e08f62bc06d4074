"""[propagation]: how the outputs scatter."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from fesma_uq.core.presentation import named
from fesma_uq.study.analysis import Analysis, Needs, Page, Run, one_table, reading
from fesma_uq.study.schema import Count, Probabilities, SamplingKind, Section, Texts
from fesma_uq.uncertainty.propagation import QUANTILES, Propagation, propagate


class PropagationSection(Section):
    outputs: Texts = None
    samples: Count = None
    sampling: SamplingKind = None
    quantiles: Probabilities = None
    thresholds: Annotated[
        dict[str, list[int | float | str] | int | float | str] | None,
        Field(description="a table such as { force = [200, 220] }"),
    ] = None


def _run(section: PropagationSection, run: Run) -> list[Propagation]:
    found = propagate(
        run.study.model,
        run.inputs,
        outputs=section.outputs,
        samples=section.samples,
        quantiles=QUANTILES if section.quantiles is None else section.quantiles,
        thresholds=section.thresholds,
        sampling=section.sampling or "random",
        seed=run.seed,
        runner=run.runner,
    )
    return [found]


def _report(page: Page, section: PropagationSection, results: Sequence[Propagation]) -> None:
    document, found = page.document, results[0]
    document.heading("How the outputs scatter")
    document.paragraph(
        f"From {found.evaluations} model runs, by {found.method} sampling. The intervals are the"
        " sampling error."
    )
    document.table(found.table(), most=120)
    inputs = list(page.inputs.uncertain)
    for name in list(found.outputs)[:8]:
        document.heading(named(name), 2)
        document.figures(
            [found.plot(output=name)],
            f"Histogram of {named(name)}, from its 0.1 % to its 99.9 % quantile.",
        )
        with np.errstate(all="ignore"):
            strength = {
                key: np.nan_to_num(abs(np.corrcoef(found.sample[key], found.sample[name])[0, 1]))
                for key in inputs
                if key not in page.inputs.texts()
            }
        strongest = sorted(inputs, key=lambda key: strength.get(key, 1), reverse=True)[:4]
        plots = [found.plot(output=name, against=key) for key in strongest]
        document.figures(
            plots,
            f"{named(name)} against the inputs that it correlates with most, for the first"
            f" {len(found.sample[name])} runs.",
        )


PROPAGATION = Analysis[PropagationSection, PropagationSection, Propagation](
    key="propagation",
    schema=one_table(PropagationSection),
    needs=lambda section: Needs(expressions=reading("propagation.outputs", section.outputs)),
    plan=lambda section, setting: section,
    run=_run,
    report=_report,
)
