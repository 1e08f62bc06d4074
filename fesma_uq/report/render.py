"""A document as one self-contained HTML page, or as an A4 PDF."""

import base64
import json
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from fesma_uq.core.document import Document


def _template(name: str) -> str:
    return files("fesma_uq.report").joinpath("templates", name).read_text(encoding="utf-8")


@cache
def _page() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    return environment.from_string(_template("page.html"))


def to_html(document: Document) -> bytes:
    return _page().render(vars(document)).encode()


def to_pdf(document: Document) -> bytes:
    """The template is fixed and the document reaches it as data, so no text becomes markup."""
    import matplotlib
    import typst

    source: Any = _template("page.typ").encode()
    return typst.compile(
        source,
        font_paths=[str(Path(matplotlib.get_data_path(), "fonts", "ttf"))],
        sys_inputs={"document": json.dumps(vars(document))},
    )


def rendered(document: Document, stem: str, *, html: bool, pdf: bool) -> dict[str, bytes]:
    wanted = (("html", to_html, html), ("pdf", to_pdf, pdf))
    return {f"{stem}.{ending}": render(document) for ending, render, asked in wanted if asked}
