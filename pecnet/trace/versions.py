"""The versions of whatever can change a run's results or its trace."""

import contextlib
import functools
import platform
from importlib import metadata

import h5py

import pecnet

_LIBRARIES = ("attrs", "h5py", "highspy", "networkx", "numpy", "pyscipopt", "scipy", "swiglpk")


@functools.cache
def versions() -> dict[str, str]:
    import pyscipopt  # Here, so that reading a trace loads no solver.

    scip = pyscipopt.Model(defaultPlugins=False)
    found = {
        "pecnet": pecnet.__version__,
        "python": platform.python_version(),
        "hdf5": h5py.version.hdf5_version,
        "scip": f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}",
    }
    for library in _LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return {f"{name}_version": version for name, version in found.items()}
