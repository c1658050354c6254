"""The solver benchmark: the programs that leaders met, replayed on several back ends. See docs/guides/solvers.md."""
