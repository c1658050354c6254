"""Where a node is, as a function of time."""
