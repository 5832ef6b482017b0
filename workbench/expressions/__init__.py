"""Expressions as graphs of operations: their constants, derivatives and evaluation."""
