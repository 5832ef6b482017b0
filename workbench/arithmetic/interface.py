"""What the method asks of a number system."""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

# A float or a complex in float64; an mpf or an mpc at high precision.
Number: TypeAlias = Any
# A NumPy array of such numbers. At high precision its dtype is object.
Array: TypeAlias = NDArray[Any]


class Operator(Protocol):
    """A matrix that is kept in the form in which it multiplies fastest."""

    def __matmul__(self, other: Array, /) -> Array: ...

    def dot(self, other: Array, /) -> Array:
        """The same product. On small arrays, NumPy's dot takes half the time of its @."""


class Arithmetic(ABC):
    """A number system. Sums and products are NumPy's; this supplies the rest.

    Arithmetics are equal when their precisions are, so they serve as keys of caches.
    All work with their numbers belongs inside ``with arithmetic.context():``.
    """

    #: Whether its arrays are those that the kernels of the tables take.
    is_compiled = False

    @property
    @abstractmethod
    def digits(self) -> int | None:
        """The digits that the user asked for, or None for float64."""

    @property
    @abstractmethod
    def precision(self) -> int:
        """The decimal digits that are carried, guard digits included."""

    @property
    @abstractmethod
    def eps(self) -> Number:
        """The spacing of the numbers at 1."""

    @abstractmethod
    def context(self) -> AbstractContextManager[Any]:
        """Set the working precision, silence NumPy's warnings, and restore both afterwards."""

    @abstractmethod
    def guarded(self, extra_digits: int = 10) -> Arithmetic:
        """A finer, real arithmetic, in which to compute tables that are then rounded to this one.

        Its exponents have no limit. Compiled, that of float64 has 20 digits, whatever is asked.
        """

    @abstractmethod
    def number(self, value: Any) -> Number:
        """An exact number, or one of any arithmetic, rounded to this one."""

    @abstractmethod
    def array(self, values: Any) -> Array:
        """The same for an array, or for nested lists."""

    @abstractmethod
    def zeros(self, shape: int | tuple[int, ...], like: Array | None = None) -> Array:
        """Zeros that can be overwritten with numbers such as those in ``like``."""

    @abstractmethod
    def to_float(self, values: Array) -> Array:
        """The nearest float64 or complex128 values."""

    @abstractmethod
    def all_finite(self, values: Array) -> bool:
        """Whether there is no NaN and no infinity."""

    @abstractmethod
    def power(self, base: Any, exponent: Number) -> Any:
        """``base ** exponent`` for a number or an array that is real and not negative."""

    @abstractmethod
    def exp(self, values: Any) -> Any:
        """The exponential of a real number or array."""

    @abstractmethod
    def expm1(self, values: Any) -> Any:
        """``exp(values) - 1``, without the cancellation."""

    @abstractmethod
    def log(self, values: Any) -> Any:
        """The natural logarithm of a positive number or array."""

    @abstractmethod
    def sqrt(self, values: Any) -> Any:
        """The square root of a number or an array that is real and not negative."""

    @abstractmethod
    def gamma(self, value: Number) -> Number:
        """Γ of a positive number."""

    @abstractmethod
    def operator(self, matrix: Array) -> Operator:
        """A matrix, prepared for many products ``operator @ array`` with 2-d arrays.

        Its entries may be those of the guarded arithmetic.
        """

    @abstractmethod
    def solve(self, matrix: Array, right: Array) -> Array:
        """The solution X of ``matrix @ X = right``, with a residual at round-off."""

    def power_of_two_above(self, value: Number) -> Number:
        """The least that exceeds a positive number."""
        return self.number(2) ** int(value.exp + value.bc)

    def pack(self, values: Any) -> Any:
        """Numbers in the form that is fastest to add and multiply, for work that no user sees.

        An operator gives packed results for packed arrays. Packed numbers cannot be compared.
        """
        return values

    def unpack(self, values: Array) -> Array:
        """The numbers of an array that may be packed."""
        return values

    def largest(self, values: Array) -> Array:
        """The largest magnitude in each column, packed or not. A NaN among them shows."""
        return np.maximum.reduce(abs(values))  # type: ignore[no-any-return]

    def matmul(self, left: Array, right: Array) -> Array:
        """One product of two matrices."""
        return self.operator(left) @ right
