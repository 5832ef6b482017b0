"""Numerical fractional derivatives and integrals of known functions."""
