"""Back ends for the leaders' covering programs, behind one interface."""

from pecnet.solvers.solver import Solution, Solver, Status, TooLarge

__all__ = ["Solution", "Solver", "Status", "TooLarge"]
