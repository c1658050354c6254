"""The public path of the solver benchmark, which lives in ``pecnet.latency``."""

from pecnet.latency.bench import Latency, bench_solver

__all__ = ["Latency", "bench_solver"]
