"""Formulas become MathML when the site is built, so a reader needs no script and no web font."""

import re

from docutils import nodes
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.util import logging

# Where browsers would set the converter's output unlike TeX: Γ, the bars of |y|, y′ and log λ.
_AS_IN_TEX = {
    r'<mi class="capital-greek">': '<mi mathvariant="normal">',
    r"<mo[^>]*>([|‖/′])</mo>": r'<mo stretchy="false" lspace="0" rspace="0">\1</mo>',
    r"<mo>(&ApplyFunction;</mo>\s*<mi)": r'<mo rspace="0.17em">\1',
}


def mathml(latex, is_block):
    formula = tex2mathml(latex.strip().replace("'", r"{\prime}"), as_block=is_block)
    for pattern, replacement in _AS_IN_TEX.items():
        formula = re.sub(pattern, replacement, formula)
    return formula


def write_formula(translator, node):
    try:
        translator.body.append(mathml(node.astext(), isinstance(node, nodes.math_block)))
    except MathError as error:
        logging.getLogger(__name__).warning("%s in %s", error, node.astext(), location=node)
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
