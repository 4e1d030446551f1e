"""Reading the appraiser's commentary and the logo."""

import io
import re
import warnings
from pathlib import Path

from masspres.errors import Fault, InputError, did_you_mean
from masspres.io.folder import Folder
from masspres.scheme.report import ReportInputs
from masspres.scheme.scheme import Scheme
from masspres.steps.registry import STEPS

COMMENTARY = "commentary"
TOPICS = ("summary", "scheme", *STEPS)
LOGO_SUFFIXES = (".png", ".jpg", ".jpeg")
MAX_COMMENTARY_CHARACTERS = 200_000
_LOGO_PIXELS = 1200
# Notepad adds .txt unasked, and people add .md to a name whose suffix Windows hides.
_NAME = re.compile(r"(?:step)?[ _-]*(\d{0,2})[ _.-]*([a-z]*)(?:\.md|\.markdown|\.txt)+")


def commentary_file(topic: str) -> str:
    """Where the commentary on a step, on "summary" or on "scheme" is kept."""
    return f"{COMMENTARY}/{topic}.md"


def read(folder: Folder, scheme: Scheme) -> ReportInputs | None:
    commentary, logo = _commentary(folder), None
    wanted = scheme.settings.report.logo
    name = folder.named(wanted, "[report] logo") if wanted else folder.find("logo", LOGO_SUFFIXES)
    if name:
        logo = logo_png(folder.bytes(_inside(folder, name)), name)
    return ReportInputs(commentary, logo) if commentary or logo else None


def topic_of(file_name: str) -> str | None:
    """
    >>> [topic_of(name) for name in ("Capacity.md", "02_capacity.md.txt", "step 2.md", "03_capacity.md")]
    ['capacity', 'capacity', 'capacity', None]
    """
    parts = _NAME.fullmatch(file_name.casefold())
    if not parts:
        return None
    digits, word = parts.groups()
    if not digits or (not int(digits) and word not in STEPS):
        return word if word in TOPICS else None
    return next((s.name for s in STEPS.values() if s.number == int(digits) and word in ("", s.name)), None)


def _commentary(folder: Folder) -> dict[str, str]:
    subfolders = {path.name for path in folder.path.glob("*/") if path.name.casefold() == COMMENTARY}
    listed = {
        name.casefold(): name for sub in sorted({COMMENTARY, *subfolders}) for name in folder.names(sub)
    }
    files: dict[str, str] = {}
    texts = {}
    for name in listed.values():
        own = Path(name).name
        topic = topic_of(own)
        if topic is None and own.casefold() not in ("thumbs.db", "desktop.ini", "readme.md", "readme.txt"):
            known = [f"{topic}.md" for topic in TOPICS]
            remedy = (
                f"{did_you_mean(own, known)}Commentary is plain text, named as summary.md or capacity.md."
            )
            folder.notices.append(
                Fault(name, "", "No chapter has this name, so it is not in the report.", remedy)
            )
        elif topic and files.setdefault(topic, name) != name:
            problem = f"It is not clear which to read: {files[topic]} or {name}."
            folder.faults.append(Fault(name, "", problem, "Join them into one file."))
        elif topic:
            with folder.collecting():
                texts[topic] = _text(folder, name)
    return {topic: text for topic, text in texts.items() if text.strip()}


def _text(folder: Folder, name: str) -> str:
    text = folder.text(_inside(folder, name))
    if text.startswith("{\\rtf"):
        raise InputError(Fault(name, "", "It is rich text (RTF), not plain text.", "Save it as plain text."))
    if len(text) > MAX_COMMENTARY_CHARACTERS:
        problem = f"It is longer than the limit of {MAX_COMMENTARY_CHARACTERS:,} characters."
        raise InputError(Fault(name, "", problem, "Shorten it."))
    return text


def _inside(folder: Folder, name: str) -> str:
    """These files are printed as they are, so a link must not bring in one from elsewhere."""
    if not (folder.path / name).resolve().is_relative_to(folder.path):
        remedy = "Replace the link with a copy of the file."
        raise InputError(Fault(name, "", "It is a link to a place outside the scheme folder.", remedy))
    return name


def logo_png(data: bytes, file: str) -> bytes:
    """A picture as a PNG of modest size, which every format of the report can show."""
    from PIL import Image, ImageOps

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            opened = Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "GIF", "BMP", "WEBP"))
            picture = ImageOps.exif_transpose(opened).convert("RGBA")
    except (
        OSError,
        ValueError,
        SyntaxError,
        Image.DecompressionBombError,
        Image.DecompressionBombWarning,
    ) as error:
        problem = "It is not a picture that can be read, or it is far too large."
        raise InputError(Fault(file, "", problem, "Save the logo as a PNG or JPEG file.")) from error
    picture.thumbnail((_LOGO_PIXELS, _LOGO_PIXELS))
    stream = io.BytesIO()
    picture.save(stream, "PNG", icc_profile=None)
    return stream.getvalue()
