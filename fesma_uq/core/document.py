"""A report as a list of plain blocks, which both renderers take. Every string in it is text."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from fesma_uq.core.table import Table
from fesma_uq.core.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


Tone: TypeAlias = Literal["finding", "pass", "fail", "unsure"]
MOST_ROWS = 40
_TEXT_WIDTH = 6.6  # inches


@dataclass
class Document:
    title: str
    fields: Mapping[str, str] = field(default_factory=dict)
    blocks: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.title = printable(self.title)
        self.fields = {key: printable(value) for key, value in self.fields.items()}

    def _add(self, kind: str, **content: Any) -> None:
        self.blocks.append({"kind": kind, **_clean(content)})

    def heading(self, text: str, level: int = 1) -> None:
        self._add("heading", text=text, level=level)

    def paragraph(self, text: str) -> None:
        self._add("paragraph", text=text)

    def bullets(self, entries: Iterable[str]) -> None:
        if entries := list(entries):
            self._add("bullets", entries=entries)

    def verdict(self, tone: Tone, label: str, lines: Sequence[str]) -> None:
        """A box: blue for a finding that neither passes nor fails, else green, red or amber."""
        self._add("verdict", tone=tone, label=label, lines=list(lines))

    def working(self, lines: Iterable[str]) -> None:
        self._add("working", lines=[part for line in lines for part in line.split("\n")])

    def table(self, table: Table, caption: str = "", *, most: int = MOST_ROWS) -> None:
        if not len(table):
            return
        for name in [
            n
            for n, c in table.columns.items()
            if all(isinstance(v, str) and not v for v in c[:most])
        ]:
            table = table.without(name)
        if len(table) > most:
            caption += f" The first {most} of {len(table)} rows; the CSV file has them all."
        self._add(
            "table",
            header=table.shown_header(),
            rows=table.shown_rows(most),
            numeric=table.numeric(),
            caption=caption.strip(),
        )

    def figures(self, axes: Sequence["Axes"], caption: str) -> None:
        """One figure, or several two abreast."""
        from fesma_uq.core import figure

        width = axes[0].figure.bbox.width / axes[0].figure.dpi
        share = (
            100
            if len(axes) > 1
            else round(100 * min(width / _TEXT_WIDTH, 1) * (0.8 if width < 5 else 1))
        )
        self._add(
            "figures",
            images=[figure.render(ax).decode() for ax in axes],
            share=share,
            caption=caption,
        )


def _clean(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: item if key == "images" else _clean(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_clean(item) for item in value]
    return printable(value) if isinstance(value, str) else value
