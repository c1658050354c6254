"""Coverage protocols: who stays awake in each period."""
