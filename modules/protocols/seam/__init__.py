"""Seam: leaders who take turns, and mend their district's cover together."""
