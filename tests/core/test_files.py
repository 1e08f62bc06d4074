import contextlib
import errno
import os
import signal
from pathlib import Path

import pytest

from fesma_uq import InputError
from fesma_uq.core.files import write_files

OLD, NEW = {"a.csv": b"old a", "b.json": b"old b"}, {"a.csv": b"new a", "b.json": b"new b"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_full_disk_leaves_the_old_files(tmp_path, monkeypatch):
    write_files(tmp_path, OLD)
    calls = []

    def fsync(_):
        calls.append(1)
        if len(calls) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match="No space left"):
        write_files(tmp_path, NEW)
    assert contents(tmp_path) == OLD


@pytest.mark.parametrize("failing", range(4))
def test_a_failure_at_any_move_is_rolled_back(tmp_path, monkeypatch, failing):
    write_files(tmp_path, OLD)
    moves, replace = [], Path.replace

    def locked(self, target):
        moves.append(1)
        if len(moves) == failing + 1:
            raise PermissionError(errno.EACCES, "open in Excel")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError):
        write_files(tmp_path, NEW)
    assert contents(tmp_path) == OLD


def test_an_interrupt_waits_for_the_moves(tmp_path, monkeypatch):
    write_files(tmp_path, OLD)
    replace = Path.replace

    def interrupted(self, target):
        signal.raise_signal(signal.SIGINT)
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with contextlib.suppress(KeyboardInterrupt):  # a shell may have told us to ignore it
        write_files(tmp_path, NEW)
    assert contents(tmp_path) == NEW


def test_an_input_is_never_overwritten_or_removed(tmp_path):
    write_files(tmp_path, OLD)
    with pytest.raises(InputError, match="is an input"):
        write_files(tmp_path, NEW, inputs=[tmp_path / "a.csv"])
    write_files(tmp_path, {"c": b""}, inputs=[tmp_path / "a.csv"], stale=OLD)
    assert contents(tmp_path) == {"a.csv": b"old a", "c": b""}
