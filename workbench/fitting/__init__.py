"""How a solution depends on its parameters, and the parameters that fit data."""
