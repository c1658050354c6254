"""Protocols that carry one reading from each node to a sink in each round: Direct, LEACH and PEGASIS."""
