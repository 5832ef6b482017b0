"""The tests check what they say."""

import ast
from pathlib import Path


def test_a_relative_tolerance_comes_with_an_absolute_one():
    """Given ``rel`` alone, ``approx`` still lets an error of 1e-12 pass. Write ``abs=0``."""
    lax = [
        f"{path}:{node.lineno}"
        for path in Path(__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call)
        and ast.unparse(node.func).endswith("approx")
        and {keyword.arg for keyword in node.keywords} & {"rel", "abs"} == {"rel"}
    ]
    assert not lax
