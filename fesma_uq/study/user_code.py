"""Loads `file.py:function`. This runs the user's code, so it is reached only with trust."""

import hashlib
import inspect
import sys
import threading
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from fesma_uq.core import limits
from fesma_uq.core.errors import InputError, about, suggest
from fesma_uq.models.model import Model
from fesma_uq.tables.decoding import read_bytes

_LOADING = threading.RLock()


@dataclass(frozen=True)
class _Source:
    path: str
    code: bytes

    def module(self) -> ModuleType:
        """Run the file once in each process. Its folder joins sys.path, as a script's does."""
        name = (
            "fesma_uq_user_"
            + hashlib.sha256(repr((self.path, self.code)).encode()).hexdigest()[:16]
        )
        with _LOADING:
            if name not in sys.modules:
                if (folder := str(Path(self.path).parent)) not in sys.path:
                    sys.path.append(folder)
                module = sys.modules[name] = ModuleType(name)
                module.__file__ = self.path
                try:
                    exec(compile(self.code, self.path, "exec"), vars(module))
                except BaseException:
                    del sys.modules[name]
                    raise
            return sys.modules[name]


class _FileFunction:
    """A function that travels to workers as its file's source, so they need no copy of that."""

    def __init__(self, source: _Source, name: str) -> None:
        self._source, self.__name__ = source, name
        self._function = getattr(source.module(), name)
        self.__signature__ = inspect.signature(self._function)
        self.__doc__ = self._function.__doc__ or "Your own function"

    def __call__(self, /, **arguments: Any) -> Any:
        return self._function(**arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._source, self.__name__)


def load_user_model(path: Path, name: str) -> tuple[Any, list[Path]]:
    """The function or Model, and the files of its folder that it imported."""
    with about(str(path)):
        source = _Source(str(path.resolve()), read_bytes(path, limits.STUDY_BYTES))
    try:
        module = source.module()
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{path.name} fails when it is loaded: {type(error).__name__}: {error}. Mend that file."
        ) from None
    found = getattr(module, name, None)
    if not callable(found):
        options = [key for key, value in vars(module).items() if callable(value)]
        raise InputError(f"{path.name} has no function '{name}'. {suggest(name, options)}")
    folder = path.resolve().parent
    files = (
        vars(loaded).get("__file__")
        for loaded in list(sys.modules.values())
        if isinstance(loaded, ModuleType)
    )
    helpers = {
        Path(file)
        for file in files
        if isinstance(file, str) and file.startswith(str(folder)) and "site-packages" not in file
    }
    if isinstance(found, Model):
        import cloudpickle

        cloudpickle.register_pickle_by_value(module)
    return found if isinstance(found, Model) else _FileFunction(source, name), sorted(helpers)
