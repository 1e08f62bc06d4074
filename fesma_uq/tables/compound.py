"""Takes a stream out of a compound file, the container of an XLS workbook."""

import struct
from collections.abc import Collection, Sequence

SIGNATURE = b"\xd0\xcf\x11\xe0"
_LAST_SECTOR = 0xFFFFFFFA  # the numbers above it mark ends and free sectors
_ENTRY_BYTES = 128


def stream(data: bytes, names: Collection[str]) -> bytes | None:
    """The first of the named streams that the file has."""
    size, small_size = (1 << power for power in struct.unpack_from("<HH", data, 30))
    directory_at, _, cutoff, small_table_at, _, more_at = struct.unpack_from("<6I", data, 48)
    sectors = memoryview(data)[size:]
    table_sectors = _numbers(data[76:512])
    while more_at < _LAST_SECTOR and len(table_sectors) * size < len(data):
        *further, more_at = _numbers(sectors[more_at * size :][:size])
        table_sectors += further
    used = [at for at in table_sectors if at < _LAST_SECTOR][: len(data) // size]
    table = _numbers(b"".join(sectors[at * size :][:size] for at in used))
    directory = _chain(sectors, size, table, directory_at)
    entries = {
        directory[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0].lower(): (
            struct.unpack_from("<II", directory, at + 116)
        )
        for at in reversed(range(0, len(directory), _ENTRY_BYTES))
    }
    for start, length in (entries[name] for name in names if name in entries):
        if length >= cutoff:
            return _chain(sectors, size, table, start)[:length]
        small = _chain(sectors, size, table, struct.unpack_from("<I", directory, 116)[0])
        small_table = _numbers(_chain(sectors, size, table, small_table_at))
        return _chain(memoryview(small), small_size, small_table, start)[:length]
    return None


def _numbers(data: bytes | memoryview) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))


def _chain(sectors: memoryview, size: int, table: Sequence[int], at: int) -> bytes:
    parts: list[memoryview] = []
    while at < _LAST_SECTOR:
        if len(parts) * size > len(sectors):
            raise ValueError("its sectors form a loop")
        parts.append(sectors[at * size :][:size])
        at = table[at]
    return b"".join(parts)
