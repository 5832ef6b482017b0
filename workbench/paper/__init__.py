"""The tables and figures of the paper, computed afresh, and compared with print.

L. Brugnano, K. Burrage, P. Burrage and F. Iavernaro, "A spectrally accurate step-by-step method
for the numerical solution of fractional differential equations", J. Sci. Comput. 99, 48 (2024).
"""

from workbench.paper.comparison import compare, printed
from workbench.paper.figures import figure
from workbench.paper.reproduction import reproduce, save_table
from workbench.paper.round_off import plateaus
from workbench.paper.tables import table

__all__ = ["compare", "figure", "plateaus", "printed", "reproduce", "save_table", "table"]
