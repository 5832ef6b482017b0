import shutil
import subprocess

import pytest


@pytest.fixture
def pdflatex(tmp_path):
    """Compile the body of a document that loads booktabs alone, and return LaTeX's log."""
    if shutil.which("pdflatex") is None:
        pytest.skip("pdflatex is not installed")

    def compile_body(body):
        preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        (tmp_path / "document.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}\n", "utf-8")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "document.tex"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
        log = (tmp_path / "document.log").read_text("latin-1")
        assert run.returncode == 0, log[-2000:]
        assert "Missing character" not in log
        return log

    return compile_body
