"""Step 1 on the largest RAP that the field workbook holds: `python -m benchmarks.rap`."""

import time
from dataclasses import replace

from masspres import Appraisal, load_scheme
from masspres.io.rap_cells import locate
from masspres.io.rap_layout import write_workbook
from masspres.rap.questionnaire import MOST, QUESTIONS
from masspres.scheme.rap import RapInputs
from tests.support import ROOT


def main() -> None:
    scheme = load_scheme(ROOT / "case_studies" / "sector25")
    answers = dict(scheme.rap.answers)
    for slot, answer in scheme.rap.answers.items():
        if slot.item == 1:
            answers |= {slot._replace(item=n + 1): answer for n in range(MOST[QUESTIONS[slot.key].per])}
    data = write_workbook(answers)
    start = time.perf_counter()
    locate(data, "rap.xlsx")
    read = time.perf_counter()
    appraisal = Appraisal(replace(scheme, rap=RapInputs(answers)))
    appraisal.summary([1])
    appraisal.tables([1])
    print(f"Reading a workbook of 20 crops and 8 associations: {read - start:.2f} s")
    print(f"Its indicators and tables: {time.perf_counter() - read:.2f} s (target: under 2 s)")


if __name__ == "__main__":
    main()
