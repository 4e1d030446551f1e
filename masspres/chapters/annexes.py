"""The pages after the steps: assumptions and missing data, and provenance."""

import platform
from collections.abc import Iterator, Sequence
from importlib.metadata import version

from masspres import chapters
from masspres._version import __version__
from masspres.chapters.blocks import Block, Bullets, Heading, Note, Table, Text
from masspres.chapters.wording import listing
from masspres.scheme.base import FORMAT
from masspres.steps.appraisal import Appraisal
from masspres.steps.registry import STEPS

_MOST_NOTICES = 40


def _gaps(appraisal: Appraisal, step: str) -> list[str]:
    """What the step, or a part of its chapter, could not do."""
    found = chapters.finding(appraisal, step)
    if not found.assessed:
        return [f"{STEPS[step].title}. Not assessed. {found.text}"]
    gaps = []
    for part in chapters._chapter(step).SECTIONS:
        topic = ""
        for block in chapters.section(appraisal, step, part):
            if isinstance(block, Heading):
                topic = f"{block.text}. "
            elif isinstance(block, Note) and block.kind == "missing":
                gaps.append(topic + block.text)
    return list(dict.fromkeys(gaps))


def assumptions(appraisal: Appraisal, steps: Sequence[str]) -> Iterator[Block]:
    yield Heading("Missing data")
    rows = [[str(STEPS[step].number), gap] for step in steps for gap in _gaps(appraisal, step)]
    if rows:
        yield Table(
            "What could not be assessed, and what it needs", ["Step", "What is missing"], rows, [False, False]
        )
    else:
        yield Text("Every step in this report had the data that it needs.")

    users: dict[str, list[str]] = {sentence: [] for sentence in appraisal.scheme.settings.assumptions}
    for step in steps:
        for sentence in dict.fromkeys(chapters.assumptions(appraisal, step)):
            users.setdefault(sentence, []).append(str(STEPS[step].number))
    if users:
        yield Heading("Assumptions")
        yield Text(
            "The results hold as far as these do. A value marked as a default was not given for this scheme, "
            "and should be checked before money is committed."
        )
        rows = [[", ".join(numbers) or "All", sentence] for sentence, numbers in users.items()]
        yield Table("Assumptions and defaults", ["Steps", "Assumption"], rows, [False, False])

    if notices := [str(notice) for notice in appraisal.scheme.notices]:
        yield Heading("How the input files were read")
        yield Bullets(notices[:_MOST_NOTICES])
        if len(notices) > _MOST_NOTICES:
            yield Text(f"The command masspres check lists {len(notices) - _MOST_NOTICES:,} more.")


def provenance(appraisal: Appraisal, steps: Sequence[str]) -> Iterator[Block]:
    scheme = appraisal.scheme
    yield Text(
        "The same input files, version and seed give the same figures again. The file results.json and the "
        "folder of tables beside this report hold the figures in full."
    )
    libraries = [f"{name} {version(name)}" for name in ("NumPy", "SciPy", "Numba")]
    rows = [
        ["Program", f"masspres {__version__}, scheme format {FORMAT}"],
        ["Running on", listing([f"Python {platform.python_version()}", *libraries])],
        ["Seed of the random draws", str(scheme.settings.operation.seed)],
        ["Method", "MASSPRES, FAO Irrigation and Drainage Paper 68 (cited as FAO 68)"],
    ]
    yield Table("How this report was made", ["Item", "Value"], rows, [False, False])
    yield Table(
        "The input files",
        ["File", "SHA-256 checksum"],
        sorted(scheme.checksums.items()),
        [False, False],
        "A file that differs by a single character has another checksum.",
    )
