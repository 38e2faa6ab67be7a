"""The official rules. Saxon brings a runtime of its own, so it runs in a process of its own: this file."""

import json
import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from zipfile import ZipFile

from lxml import etree

FACTUR_X = Path(find_spec("facturx").origin).parent / "xsd_and_schematron" / "facturx-en16931"
PHIVE = "4.2.3"
_IN_JARS = {"en16931": "1.3.15/cii/EN16931-CII-validation.xslt", "xrechnung": "3.0.2/XRechnung-CII-validation.xslt"}


def xrechnung_rules(folder):
    """CEN's and KoSIT's, as the phive project packs them."""
    for name, path in _IN_JARS.items():
        with ZipFile(_jar(f"phive-rules-{name}")) as archive:
            yield archive.extract(f"external/schematron/{path}", folder)


def _jar(artifact):
    """Maven fetches it once."""
    jar = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "heatbill", f"{artifact}-{PHIVE}.jar")
    if not jar.exists():
        jar.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=jar.parent) as fetched:
            options = [f"-Dartifact=com.helger.phive.rules:{artifact}:{PHIVE}", "-DoutputDirectory=."]
            subprocess.run(["mvn", "--batch-mode", "--quiet", "dependency:copy", *options], cwd=fetched, check=True)
            Path(fetched, jar.name).rename(jar)
    return jar


def violations(stylesheets, documents):
    """For each document's name, the text of every rule that it breaks. Warnings count too."""
    job = json.dumps([list(map(str, stylesheets)), {name: xml.decode() for name, xml in documents.items()}])
    done = subprocess.run([sys.executable, __file__], input=job, stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout)


def _validate(stylesheets, documents):
    from saxonche import PySaxonProcessor

    found = {name: [] for name in documents}
    with PySaxonProcessor(license=False) as saxon:
        for stylesheet in stylesheets:
            rules = saxon.new_xslt30_processor().compile_stylesheet(stylesheet_file=stylesheet)
            for name, xml in documents.items():
                text = rules.transform_to_string(xdm_node=saxon.parse_xml(xml_text=xml, encoding="UTF-8"))
                report = etree.fromstring(text.encode())
                assert report.find("{*}fired-rule") is not None, f"no rule of {stylesheet} looked at {name}"
                broken = report.iter("{*}failed-assert", "{*}successful-report")
                found[name] += [f"{each.get('id')} {each.findtext('{*}text').strip()}" for each in broken]
    return found


if __name__ == "__main__":
    json.dump(_validate(*json.load(sys.stdin)), sys.stdout)
