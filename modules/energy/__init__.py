"""Where a node's energy is kept, where it comes from, and what it is spent on."""
