"""From study files to result folders."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from fesma_uq.core.errors import InputError
from fesma_uq.core.files import refuse_overwriting, write_files
from fesma_uq.evaluation.checkpoint import Checkpoint
from fesma_uq.evaluation.runner import Runner
from fesma_uq.probability.sampling import settle_seed
from fesma_uq.report.outputs import RESULTS, replace_results, study_files
from fesma_uq.study.loading import Study, load_study
from fesma_uq.study.results import StudyResult
from fesma_uq.study.running import run

CHECKPOINT = ".checkpoint.jsonl"


def run_study(
    path: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    report: bool = True,
    pdf: bool = False,
    trust: bool = False,
    runner: Runner | None = None,
) -> StudyResult:
    """Run a study file. With `out`, also write results.json, the report and the tables there.

    A study whose model is Python code runs only with `trust`. With `out`, a slow model's finished
    rows are kept there until the run is through, so that an interrupted one resumes.
    """
    study = load_study(path, trust=trust)
    folders = None if out is None else [Path(out)]
    return run_studies([study], folders, report=report, pdf=pdf, runner=runner or Runner())[0]


def folder_names(paths: Sequence[Path]) -> list[str]:
    """A plain and distinct folder name for each study."""
    names: list[str] = []
    for path in paths:
        name = re.sub(r"[^\w -]", "_", path.stem).strip() or "study"
        while name.lower() in map(str.lower, names):
            name += f"_{len(names) + 1}"
        names.append(name)
    return names


def run_studies(
    studies: Sequence[Study],
    folders: Sequence[Path] | None,
    *,
    report: bool,
    pdf: bool,
    runner: Runner,
) -> list[StudyResult]:
    """Nothing is written until every study has run. Several get a page that compares them."""
    if folders is None:
        return [run(study, settle_seed(study.seed), runner) for study in studies]
    inputs = [path for study in studies for path in study.files]
    results, checkpoints = [], []
    for folder in folders:
        _require_usable(folder, inputs)
    for study, folder in zip(studies, folders, strict=True):
        seed, own = study.seed, runner
        models = [study.model, *(arguments["model"] for arguments in study.calibrations)]
        if not all(model.cheap for model in models):
            checkpoint = Checkpoint(folder / CHECKPOINT, study.fingerprint())
            # A drawn seed is kept too, or a resumed run would ask for other rows.
            seed = checkpoint.seed = settle_seed(checkpoint.seed if seed is None else seed)
            own = replace(runner, checkpoint=checkpoint)
            checkpoints.append(checkpoint)
        results.append(run(study, settle_seed(seed), own))
    contents = [study_files(result, report=report, pdf=pdf) for result in results]
    for folder, files in zip(folders, contents, strict=True):
        refuse_overwriting((folder / name for name in files), inputs)
    for folder, files in zip(folders, contents, strict=True):
        replace_results(folder, files, inputs)
    if len(results) > 1 and (report or pdf):
        _write_comparison(
            dict(zip((folder.name for folder in folders), results, strict=True)),
            folders[0].parent,
            pdf,
            inputs,
        )
    for checkpoint in checkpoints:
        checkpoint.discard()
    return results


def _require_usable(folder: Path, inputs: list[Path]) -> None:
    """Say before a long run, not after it, that its results have nowhere to go."""
    with suppress(OSError):
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not existing.is_dir() or not os.access(existing, os.W_OK):
            raise InputError(
                "is not a folder that can be written to. Choose another --out.", str(existing)
            )
        refuse_overwriting([folder / RESULTS], inputs)


def _write_comparison(
    results: dict[str, StudyResult], folder: Path, pdf: bool, inputs: list[Path]
) -> None:
    from fesma_uq.report.comparison import comparison_report
    from fesma_uq.report.render import to_html, to_pdf

    document = comparison_report(results)
    files = {"comparison.html": to_html(document)} | (
        {"comparison.pdf": to_pdf(document)} if pdf else {}
    )
    write_files(folder, files, inputs=inputs, stale=["comparison.pdf"])
