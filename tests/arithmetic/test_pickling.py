import pickle
import subprocess
import sys

import pytest
from mpmath import mp

import workbench as wb

# 1 + 2^−100, and that times i, as each version of mpmath writes them.
STATE = "(I0\nV10000000000000000000000001\nI-100\nI101\nt"
PARTS = f"(I0\nL{2**100 + 1}L\nI-100\nI101\nt"
OF_VERSION = {
    "1.3": f"(cMODULE\nmpf\n)\x81{STATE}bcMODULE\nmpc\n)\x81((I0\nV0\nI0\nI0\nt{STATE}tbt.",
    "1.4": f"(cMODULE\n_make_mpf\n({PARTS}tRcMODULE\n_make_mpc\n((I0\nI0\nI0\nI0\nt{PARTS}tRt.",
}


@pytest.mark.parametrize("version", OF_VERSION)
def test_the_numbers_in_an_earlier_solution_load_exactly_whichever_mpmath_wrote_them(version):
    numbers = OF_VERSION[version].replace("MODULE", "mpmath.ctx_mp_python")
    stream = f"cworkbench.solver.storage\n_restored\n0{numbers}".encode("latin-1")
    program = (
        f"import pickle, workbench; x, z = pickle.loads(pickle.dumps(pickle.loads({stream})));"
        "assert x - 1 == z.imag - 1 == 2.0**-100"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_pickled_solution_holds_its_digits_in_no_form_of_mpmaths():
    solution = wb.solve(wb.Problem(lambda t, y: -y, 1, 1, (0, 1)), digits=25)
    stream = pickle.dumps(solution)
    assert b"mpmath" not in stream
    with mp.workdps(5):
        assert (pickle.loads(stream).y == solution.y).all()
