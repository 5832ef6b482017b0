"""Where does the next step end?"""

from workbench.solver.meshes.given import Graded, Mesh, Points, PowerLaw, Uniform

__all__ = ["Graded", "Mesh", "Points", "PowerLaw", "Uniform"]
