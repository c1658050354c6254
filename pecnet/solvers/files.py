"""Programs as LP and MPS files, for solvers outside pecnet."""

import os
import shutil
import tempfile
from pathlib import Path

from pecnet.coverage.program import CoveringProgram
from pecnet.errors import InputError
from pecnet.output import replacing
from pecnet.solvers.scip import default_model, load_printed


def write_program(program: CoveringProgram, path: str | os.PathLike[str]) -> None:
    """Write the printed program, with its own weights, in the format that the suffix names: ``.lp`` or ``.mps``."""
    path = Path(path)
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: a program is written as .lp or .mps")
    model = default_model()
    load_printed(model, program)
    # SCIP tells of a bad path on the terminal and not in its exception, so it gets a path known to be good.
    with replacing(path, "program") as draft, tempfile.TemporaryDirectory() as folder:
        written = os.path.join(folder, f"program{path.suffix.lower()}")
        model.writeProblem(written, verbose=False)
        shutil.copyfile(written, draft)
