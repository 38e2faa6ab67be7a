import re
import shlex

from pypdf import PdfReader

from tests.command import heatbill
from tests.samples import ROOT

TUTORIAL = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


def test_the_tutorial_leads_to_real_bills_with_its_figures(tmp_path):
    steps = "".join(re.findall(r"```sh\n(.*?)```", TUTORIAL, re.DOTALL))
    for name, text in re.findall(r"cat > (\S+) <<'END'\n(.*?)^END", steps, re.DOTALL | re.MULTILINE):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    for command in re.findall(r"^heatbill (?!serve)(.*)", steps, re.MULTILINE):
        heatbill(*shlex.split(command), cwd=tmp_path, check=True)

    letters = "".join(page.extract_text() for page in PdfReader(tmp_path / "letters/letters-1.pdf").pages)
    assert "2026-0000001" in letters
    assert "MUSTER" not in letters
    assert "251,70" in letters  # (450 + 18 x 110) x 1.19 - 2,640
    assert "159,00" in letters  # (450 + 5 x 30 + 30 x 110) x 1.19 - 4,800
