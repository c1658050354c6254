"""How a packet gets further than one hop."""
