"""Applications, which make readings, and the account of what becomes of them."""
