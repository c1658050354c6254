"""Seam: leaders who take turns."""
