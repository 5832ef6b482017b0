"""A function on a grid of parameters, in parallel and with checkpoints."""
