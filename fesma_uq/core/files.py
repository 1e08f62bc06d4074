"""Writes a set of files all at once or not at all."""

import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from fesma_uq.core.errors import InputError


def refuse_overwriting(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    sources = [path for path in inputs if path.exists()]
    for target in targets:
        if target.is_dir():
            raise InputError(
                "is a folder, so the file can't be written. Choose another --out.", str(target)
            )
        if target.exists() and any(target.samefile(source) for source in sources):
            raise InputError(
                "is an input, and won't be overwritten. Choose another --out.", str(target)
            )


def write_files(
    folder: Path,
    files: Mapping[str, bytes],
    *,
    inputs: Iterable[Path] = (),
    stale: Iterable[str] = (),
) -> None:
    """Put `files` into `folder`, and remove the `stale` ones of an earlier run.

    Everything is written aside first. Then the old files go, before any new one comes, so even a
    power cut can't leave a mixture. The last of `files` is the first to go and the last to come.
    """
    inputs = [path for path in inputs if path.exists()]
    try:
        refuse_overwriting((folder / name for name in files), inputs)
        folder.mkdir(parents=True, exist_ok=True)
        present = [
            name
            for name in dict.fromkeys([*reversed(list(files)), *stale])
            if (folder / name).is_file()
            and not any((folder / name).samefile(path) for path in inputs)
        ]
        staging = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        try:
            for name, content in files.items():
                with (staging / name).open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            moves = [(staging / name, folder / name) for name in files]
            if len(files) > 1 or stale:  # one file alone is replaced in a single step
                moves[:0] = [(folder / name, staging / f"old-{name}") for name in present]
            with _uninterrupted():
                _move_all(moves)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"can't be written to ({error.strerror or error}). Earlier results are left as they "
            "were. Free some space, close the files, or choose another --out.",
            str(folder),
        ) from None


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            with suppress(OSError):
                target.replace(source)
        raise


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a polite kill until the block is through."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda received, _: caught.append(received))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for received in caught:
            signal.raise_signal(received)
