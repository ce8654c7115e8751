"""Fair online resource allocation with indivisible units."""
