import re
import shutil

import pytest

from symstab.render import pdf


@pytest.fixture(scope="session")
def compile_cleanly():
    """Compiles LaTeX, and asserts that nothing passes the margin or is missing."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")

    def run(source, files=None):
        result = pdf.compiled(source, files)
        assert not re.findall(r"Overfull.*|Missing character.*|Reference .* undefined|.*multiply defined", result.log)
        return result

    return run
