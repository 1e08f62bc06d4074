"""The design procedure of Li et al. 2024, Figs. 11 and 12: raise one feature after another."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fesma_uq.core.arrays import Array
from fesma_uq.core.errors import InputError, suggest
from fesma_uq.core.table import Table
from fesma_uq.eurocode.search import Search

_ANCHORAGE, _EFFECTIVE_BOND_LENGTH = "anchor_length", 138.0
_PAPERS_ORDER = (
    _ANCHORAGE,
    "activation_temperature",
    "recovery_stress",
    "strip_width",
    "half_activation_length",
)
_MOST_ITERATIONS = 2_000


def stepwise(search: Search, order: Iterable[str] | None) -> tuple[Table, int | None]:
    """The table of iterations, and the index of the passing design if one was reached.

    A step is taken if it eases the failing checks and breaks none that passes. When no step is
    left, the earliest raised feature goes one value back for good, and the later ones go on.
    """
    axes = search.grid.axes
    order = [name for name in _PAPERS_ORDER if name in axes] if order is None else list(order)
    for name in order:
        if name not in axes:
            raise InputError(f"'{name}' is not a design variable. {suggest(name, axes)}", "order")
    order += [name for name in axes if name not in order]
    rising = {name: np.argsort(axis) for name, axis in axes.items()}
    ceiling = {name: len(axis) - 1 for name, axis in axes.items()}
    level = dict.fromkeys(axes, 0)

    def index(levels: dict[str, int]) -> Array:
        return np.array([search.grid.index_of({n: int(rising[n][levels[n]]) for n in axes})])

    def excess(levels: dict[str, int]) -> Array:
        found = search.assess(index(levels))
        return (
            np.clip(found.utilisations[:, 0] - 1, 0, 1e6)
            if found.fits[0]
            else np.full(len(found.utilisations), np.inf)
        )

    if _ANCHORAGE in axes:  # the effective bond length, if the space allows
        level[_ANCHORAGE] = min(
            int(np.searchsorted(np.sort(axes[_ANCHORAGE]), _EFFECTIVE_BOND_LENGTH)),
            ceiling[_ANCHORAGE],
        )
        while level[_ANCHORAGE] and np.isinf(excess(level)).any():
            level[_ANCHORAGE] -= 1
    steps, visited, now = ["Initial design"], [index(level)], excess(level)
    while now.any() and len(steps) < _MOST_ITERATIONS:
        move: tuple[str, dict[str, int]] | None = None
        for name in (name for name in order if level[name] < ceiling[name]):
            after = excess(level | {name: level[name] + 1})
            # A longer anchorage hardly adds prestress, so it is raised only for a real gain.
            gain = 1e-2 if name == _ANCHORAGE else 1e-9
            if after.sum() < now.sum() * (1 - gain) and not after[now == 0].any():
                move = f"Raise {name}", level | {name: level[name] + 1}
                break
        if move is None:
            open_ = [
                i
                for i, name in enumerate(order)
                if level[name] < ceiling[name] and name != _ANCHORAGE
            ]
            raised = [
                name
                for name in order[: max(open_, default=0)]
                if level[name] and name != _ANCHORAGE
            ]
            if not raised:
                break
            ceiling[raised[0]] = level[raised[0]] - 1
            move = f"Lower {raised[0]}", level | {raised[0]: ceiling[raised[0]]}
        level, now = move[1], excess(move[1])
        steps.append(move[0])
        visited.append(index(level))
    found = search.table(np.concatenate(visited))
    columns: dict[str, Any] = {
        "iteration": np.arange(1, len(steps) + 1),
        "step": steps,
        **found.columns,
    }
    columns["passed"] = np.asarray(found.columns["utilisation"]) <= 1
    return Table(columns, found.units, found.decimals), None if now.any() else int(visited[-1][0])
