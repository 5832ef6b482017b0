"""Events, as part of the adaptive mesh: ``meshes.eventful`` acts on what is decided here.

A trial that step control would accept is a ``passage``. Each ``condition`` looks for its zero on
it, and ``crossing`` says whether the step ends there. ``firing`` applies the resets, ``pile_up``
ends a solve whose events never cease, and ``account`` carries the error through them, with the
derivatives of ``tangent``.
"""
