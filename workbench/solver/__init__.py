"""The stepping loop and its parts: meshes, iterations and memories."""
