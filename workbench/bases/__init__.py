"""Bases, their quadratures and their fractional integrals."""
