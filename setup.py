"""Build the compiled kernels: all of them, or none if that fails. pyproject.toml has the rest.

python setup.py build_ext --inplace      rebuild what has changed in a checkout
WORKBENCH_BOUNDS_CHECKS=1                check every index, for the tests
"""

import os
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

KERNELS = Path("workbench/kernels")
CHECKED = os.environ.get("WORKBENCH_BOUNDS_CHECKS") == "1"
# Each kind of build has a folder of its own, so that neither takes the other's files for current.
BUILD = "build/checked" if CHECKED else "build/fast"

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    # Without wraparound, a bounds check catches negative indices too.
    "wraparound": False,
    # A division by zero gives an infinity or a NaN, as in NumPy.
    "cdivision": True,
}
# No flag may reorder sums or assume finite numbers, and none may name this machine's processor.
# OpenMP's simd pragma needs no library: it lets one loop say that its sum may be reordered.
UNIX_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fopenmp-simd"]


class BuildKernels(build_ext):
    def run(self):
        # A fault in a kernel's source stops the build here, whether or not there is a compiler.
        translated = cythonize(self.extensions, build_dir=BUILD, compiler_directives=DIRECTIVES)
        for extension, in_c in zip(self.extensions, translated, strict=True):
            extension.sources = in_c.sources
        self.parallel = self.parallel or True
        in_place = self.inplace
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            self.warn(f"The kernels were not built, so NumPy will do their work: {error}")
            self.remove_kernels(in_place)

    def build_extension(self, extension):
        if self.compiler.compiler_type != "msvc":
            extension.extra_compile_args = UNIX_FLAGS
        super().build_extension(extension)

    def remove_kernels(self, in_place):
        for self.inplace in (False, in_place):
            for extension in self.extensions:
                Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)
        self.extensions = []


setup(
    ext_modules=[
        Extension(
            f"workbench.kernels.{source.stem}",
            [source.as_posix()],
            include_dirs=[KERNELS.as_posix(), numpy.get_include()],
            define_macros=[("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION")],
            depends=[header.as_posix() for header in sorted(KERNELS.glob("*.h"))],
        )
        for source in sorted(KERNELS.glob("*.pyx"))
    ],
    cmdclass={"build_ext": BuildKernels},
    options={"build": {"build_base": BUILD}},
)
