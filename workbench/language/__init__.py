"""Equations as people write them.

Text goes through ``typeset``, ``tokens``, ``spelling``, ``statements`` and ``parser``, and becomes
the small graphs of ``expressions``. ``reader`` gathers them as a ``Written`` model, and ``system``
solves that for its highest derivatives. A new kind of statement is told apart in ``statements``,
becomes a field of ``Written``, and is added to ``parameters`` and ``latex``.

SymPy equations are first printed as text. None of it is run as Python, and none of it is given to
SymPy, which rewrites an expression as it builds it: that takes a time that no limit on the text can
bound, and changes where the expression is defined and how it rounds.
"""
