"""Proved error bounds. ``checker`` has to be right, and ``guesses`` only has to be lucky."""
