"""Conditions at other times than the start, met by Newton's method on the initial values.

For terminal values, see also Brugnano, Gurioli and Iavernaro, arXiv:2312.08516.
"""
