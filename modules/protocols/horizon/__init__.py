"""Horizon: a base station that plans the network's whole life."""
