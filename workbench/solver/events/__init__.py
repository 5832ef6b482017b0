"""Events: where a trial meets one, what it does to the state, and what it does to the error."""
