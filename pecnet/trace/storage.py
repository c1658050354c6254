"""Where a trace's bytes go: a spool while the run lasts, then a file that appears whole or not at all."""

import contextlib
import io
import os
import pickle
import secrets
import signal
import tempfile
import threading
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import h5py

from pecnet.errors import RunError

Place = tuple[int, int]


class Spool:
    """Batches set aside until the run ends, in a nameless file, so that a killed run leaves nothing behind."""

    def __init__(self, folder: Path | None) -> None:
        self._file: IO[bytes] = io.BytesIO() if folder is None else tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self.error: OSError | None = None

    def put(self, batch: object) -> Place:
        packed = zlib.compress(pickle.dumps(batch, pickle.HIGHEST_PROTOCOL), 1)
        try:
            start = self._file.seek(0, os.SEEK_END)
            self._file.write(packed)
            self._file.flush()
        except OSError as error:
            self.error = error  # Kept, because the kernel blames an exception on the module that was emitting.
            raise
        return start, len(packed)

    def get(self, place: Place) -> Any:
        self._file.seek(place[0])
        return pickle.loads(zlib.decompress(self._file.read(place[1])))

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()


class _Shield(io.RawIOBase):
    """A file on which HDF5 never sees a write fail: it cannot close such a file, and may crash the process trying."""

    def __init__(self, file: io.FileIO) -> None:
        self._file = file
        self._position = 0
        self.error: OSError | None = None

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = self._file.seek(offset, whence)
        return self._position

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        return self._file.readinto(buffer) or 0

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and not self.error:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            self.error = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            self._file.truncate(size)
        except OSError as error:
            self.error = self.error or error
        return size or 0


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Make the folder of a new trace, and report whatever the file system refuses as a ``RunError``."""
    try:
        if os.path.lexists(path):
            raise RunError(f"{path}: the file exists, and a trace is never overwritten")
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise RunError(f"{path}: cannot write the trace: {(error.strerror or str(error)).lower()}") from None


@contextlib.contextmanager
def new_file(path: Path) -> Iterator[io.FileIO]:
    """An unbuffered file that takes the name ``path`` once it is whole, and never overwrites."""
    with writing(path):
        draft = path.with_name(f".{secrets.token_hex(8)}.partial")
        try:
            with io.FileIO(draft, "x+") as raw:
                yield raw
                os.fsync(raw.fileno())
            _publish(draft, path)
        finally:
            draft.unlink(missing_ok=True)


@contextlib.contextmanager
def new_hdf5(path: Path) -> Iterator[h5py.File]:
    """The same, as HDF5. Writing through a Python file, it takes no lock, which network file systems may refuse."""
    with new_file(path) as raw:
        shield = _Shield(raw)
        try:
            with _signals_held(), h5py.File(shield, "w") as file:
                yield file
        finally:
            if shield.error:
                raise shield.error


@contextlib.contextmanager
def _signals_held() -> Iterator[None]:
    """Put off Ctrl-C and its kin: an exception inside a write that HDF5 asked for would crash the process."""
    held: list[int] = []
    on_main_thread = threading.current_thread() is threading.main_thread()
    handled = [number for number in signal.valid_signals() if on_main_thread and callable(signal.getsignal(number))]
    handlers = {number: signal.signal(number, lambda number, _: held.append(number)) for number in handled}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for caught in held:
            signal.raise_signal(caught)


def _publish(draft: Path, path: Path) -> None:
    try:
        os.link(draft, path)
    except FileExistsError:
        raise
    except OSError:
        # No hard links here (FAT, many network shares): claim the name, then replace our own claim.
        path.touch(exist_ok=False)
        try:
            os.replace(draft, path)
        except BaseException:
            path.unlink()
            raise
