"""Writing a table, figure or page so that a failure leaves the earlier one in place."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

from pecnet.errors import InputError, RunError


@contextlib.contextmanager
def replacing(path: Path, what: str) -> Iterator[Path]:
    """A draft to write to, which replaces ``path`` once it is whole. Missing folders are made."""
    if os.path.isdir(path):
        raise InputError(f"{path}: a folder, where a file is to be written")
    draft = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{path.parent}: a file, where a folder is needed") from None
    except OSError as error:
        raise RunError(f"{path}: cannot write the {what}: {(error.strerror or str(error)).lower()}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
