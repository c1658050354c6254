"""A collection tree in the manner of CTP."""
