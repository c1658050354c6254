"""A check that HDF5 lacks: it loops for ever, deaf to Ctrl-C, on a damaged heap of variable-length text."""

import io
import os
import struct
from typing import IO, Any

_HEAP = b"GCOL\x01\0\0\0"
_HEADER = struct.Struct("<H6xQ")  # Of an object: its index and size. A heap's own header has its size in that place.


class Guarded(io.RawIOBase):
    """A stream that checks each "global heap" as HDF5 begins to read it, and raises ``ValueError`` for a bad one."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._stream.seek(offset, whence)

    def tell(self) -> int:
        return self._stream.tell()

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        if data.startswith(_HEAP) and len(data) >= _HEADER.size:
            _check_heap(data + self._stream.read(max(0, _HEADER.unpack_from(data)[1] - len(data))))
        memoryview(buffer).cast("B")[: len(data)] = data
        return len(data)


def _check_heap(heap: bytes) -> None:
    place, end = _HEADER.size, _HEADER.unpack_from(heap)[1]
    while place + _HEADER.size <= end <= len(heap):
        index, size = _HEADER.unpack_from(heap, place)
        step = _HEADER.size + -(-size // 8) * 8 if index else size  # Object 0 is the free space, header included.
        if not 0 < step <= end - place:
            raise ValueError("a damaged heap")
        place += step
