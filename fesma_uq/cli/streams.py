"""Standard output and error that nobody reads, which must not change the exit status."""

import errno
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

_READER_GONE = (errno.EPIPE, errno.EINVAL, errno.EBADF)  # Windows gives the second for a pipe


def _discard(descriptor: int) -> None:
    nowhere = os.open(os.devnull, os.O_WRONLY)
    if nowhere != descriptor:
        os.dup2(nowhere, descriptor)
        os.close(nowhere)


class _Unbreakable:
    """Once its reader has left, as `head` does, the rest goes nowhere."""

    def __init__(self, stream: TextIO, *, essential: bool) -> None:
        self._stream, self._essential = stream, essential

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._guarded(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._guarded(self._stream.flush)

    def _guarded(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            with suppress(OSError):
                _discard(self._stream.fileno())
            if self._essential and error.errno not in _READER_GONE:
                raise  # a full disk has lost the results


@contextmanager
def unbreakable_streams() -> Iterator[None]:
    for descriptor, name in ((1, "stdout"), (2, "stderr")):
        if getattr(sys, name) is None:  # closed by the shell
            _discard(descriptor)
            setattr(sys, name, os.fdopen(descriptor, "w", errors="replace", closefd=False))
    before = sys.stdout, sys.stderr
    sys.stdout = _Unbreakable(sys.stdout, essential=True)
    sys.stderr = _Unbreakable(sys.stderr, essential=False)
    try:
        yield
    finally:
        sys.stderr.flush()
        sys.stdout, sys.stderr = before
