"""What the adaptive mesh decides by: tolerances, error estimates and step sizes."""
