"""pecnet: a modular discrete-event network simulator."""

__version__ = "0.1.0"
