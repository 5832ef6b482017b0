"""Solutions whose digits are confirmed."""
