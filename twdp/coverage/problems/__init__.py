"""A question as arrays, and what shrinks it."""
