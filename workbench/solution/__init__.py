"""What users call and get: ``solve``, the ``Solution``, and its files."""
