"""The files that a run leaves in its folder."""

import json
import re
from pathlib import Path
from typing import Any

from fesma_uq.core.table import Table
from fesma_uq.study.results import StudyResult, numbered
from fesma_uq.surrogate.storage import fit_bytes
from fesma_uq.tables.writer import csv_bytes, workbook_bytes
from fesma_uq.uncertainty.pce_indices import PceIndices

RESULTS = "results.json"
_MOST_WORKBOOK_ROWS = 200_000
_OUR_FILES = re.compile(
    r"report\.(html|pdf)|tables\.xlsx|surrogate(_\d+)?\.json|(design|design_iterations|checks|design_values|reliability|"
    r"design_points|sensitivity|second_order|groups|propagation|sweep|calibrated_factors|calibration|outputs_at_mean)(_\d+)?\.csv"
)


def json_text(content: Any) -> str:
    return json.dumps(content, indent=2, allow_nan=False)


def study_files(result: StudyResult, *, report: bool, pdf: bool) -> dict[str, bytes]:
    """By name, with results.json last."""
    tables = result.tables()
    files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
    too_long = Table({"note": ["This table is too long for a workbook: see its CSV file."]})
    files["tables.xlsx"] = workbook_bytes(
        {n: t if len(t) <= _MOST_WORKBOOK_ROWS else too_long for n, t in tables.items()}
    )
    for suffix, found in zip(
        numbered(len(result.sensitivities)), result.sensitivities.values(), strict=True
    ):
        if isinstance(found, PceIndices):
            files[f"surrogate{suffix}.json"] = fit_bytes(found.surrogate.fit)
    if report or pdf:
        from fesma_uq.report.render import rendered
        from fesma_uq.report.study_report import study_report

        files |= rendered(study_report(result), "report", html=report, pdf=pdf)
    return files | {RESULTS: (json_text(result.to_dict() | {"files": list(files)}) + "\n").encode()}


def earlier_files(folder: Path) -> list[str]:
    """Those that the run before left in `folder`, by its own results.json."""
    try:
        earlier = json.loads((folder / RESULTS).read_bytes())["files"]
        return [name for name in earlier if _OUR_FILES.fullmatch(name)]
    except (OSError, ValueError, KeyError, TypeError):
        return []
