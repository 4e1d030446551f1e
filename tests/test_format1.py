"""What was stored with format 1 still opens, and its keys and columns are still offered.

tests/data/format1 is a record of that release. Never regenerate it.
"""

import json
import shutil

from masspres import Appraisal, load_scheme
from tests.support import ROOT

STORED = ROOT / "tests" / "data" / "format1"


def test_a_stored_folder_workbook_and_results_open_whole(tmp_path):
    folder = shutil.copytree(STORED / "scheme", tmp_path / "scheme")
    shutil.copy(STORED / "results.json", folder / "earlier_results.json")
    old = json.loads((STORED / "results.json").read_text(encoding="utf-8"))
    scheme = load_scheme(folder)
    assert scheme.notices == ()
    assert set(old.pop("scheme")["checksums"]) <= set(scheme.checksums)

    appraisal = Appraisal(scheme)
    summary, tables = appraisal.summary(), appraisal.tables()
    assert [(step, key) for step in old for key in old[step] if key not in summary[step]] == []
    assert summary["rap"]["answered_pct"] == 100 and summary["plan"]["progress"]
    columns = json.loads((STORED / "columns.json").read_text(encoding="utf-8"))
    assert [
        (name, c) for name, line in columns.items() for c in line.split(",") if c not in tables[name]
    ] == []
