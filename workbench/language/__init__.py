"""Equations as people write them.

Text goes through ``tokens``, ``spelling``, ``statements`` and ``parser``, and becomes the small
graphs of ``expressions``. SymPy equations are first printed as such text. None of it is run as
Python, and none of it is given to SymPy, which rewrites an expression as it builds it: that takes
a time that no limit on the text can bound, and changes where the expression is defined and how it
rounds.
"""
