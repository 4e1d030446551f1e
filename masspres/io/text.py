"""From bytes to text, however an editor or a spreadsheet encoded them."""

import codecs
import re
from pathlib import Path

from masspres.errors import Fault, InputError
from masspres.scheme.base import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Code pages of other scripts than Latin, each with its commonest letters.
_SCRIPTS = {"cp1253": "αοιετσνηυρπκμλςάέίό", "cp1251": "оеаинтсрвлкмдпуя", "cp1256": "اليمونرتبةعدسفهقح"}
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]{3,}(?![A-Za-z\x80-\xff])")
RESAVE = 'Save it as "CSV UTF-8" in Excel, or with the encoding UTF-8 in Notepad.'


def read_bytes(path: Path, shown: str = "") -> bytes:
    """The content of a file that is within the size limit."""
    shown = shown or path.name
    try:
        if not path.is_file():
            raise InputError(Fault(shown, "", "There is no such file.", "Check its name and its folder."))
        with path.open("rb") as stream:
            return within_limit(stream.read(min(path.stat().st_size, MAX_FILE_BYTES) + 1), shown)
    except OSError as error:
        remedy = "Close it in other programs, and check that you may read it."
        raise InputError(Fault(shown, "", f"It cannot be read ({error.strerror}).", remedy)) from error


def within_limit(data: bytes, file: str) -> bytes:
    if len(data) > MAX_FILE_BYTES:
        limit = f"The file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB."
        raise InputError(Fault(file, "", limit, "Remove what is not needed, or split the scheme."))
    return data


def decode(data: bytes, file: str, encoding: str | None = None) -> tuple[str, Fault | None]:
    """The text with Unix line ends, and a notice where its code page had to be inferred."""
    notice = None
    codec = _unicode_codec(data)
    if codec is None:
        if encoding is None:
            _refuse_mixed(data, file)
        codec = encoding or _code_page(data)
        if encoding is None:
            notice = Fault(
                file,
                "",
                f"It is not Unicode, and was read in the Windows code page {codec}.",
                "If names look wrong, save it as UTF-8 or set [files] encoding in scheme.toml.",
            )
    try:
        text = data.decode(codec)
    except UnicodeError as error:
        raise InputError(Fault(file, "", f"It is not valid {codec} text.", RESAVE)) from error
    text = text.rstrip("\x00\x1a").lstrip("\ufeff")
    if "\x00" in text:
        raise InputError(Fault(file, "", "It is not a text file, or it is damaged.", RESAVE))
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), notice


def encode_like(original: bytes, text: str, encoding: str | None = None) -> bytes:
    """An edited text with the line ends of the original, and in its encoding if that can hold it."""
    codec = _unicode_codec(original) or encoding or _code_page(original)
    if "\r\n" in original.decode(codec, "replace"):
        text = text.replace("\n", "\r\n")
    try:
        return text.encode(codec)
    except UnicodeEncodeError:
        return text.encode("utf-8-sig")


def _unicode_codec(data: bytes) -> str | None:
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec
    start = data[:2000].rstrip(b"\x00")
    for codec, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.4 * len(high_bytes):
            return codec
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _refuse_mixed(data: bytes, file: str) -> None:
    """Read in a code page, the UTF-8 part of a file that mixes the two would turn to gibberish."""
    text = data.decode("utf-8", "replace")
    accented = len(re.findall("[A-Za-z][\xc0-\u017f]|[\xc0-\u017f][A-Za-z]|[\u0370-\u06ff]{4}", text))
    if accented and accented >= text.count("\ufffd") / 4:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        problem = "The file is UTF-8, but this line has a character in another encoding."
        raise InputError(Fault(file, f"line {line}", problem, "Type the line's accented letters again."))


def _code_page(data: bytes) -> str:
    """Statistical detectors misjudge a table of figures with a few names, so look at the names alone."""
    words = b" ".join(_FOREIGN_WORD.findall(data[:1_000_000]))
    scores = {
        page: sum(letter in common for letter in words.decode(page, "replace").lower())
        - 3 * _odd_capitals(words.decode(page, "replace"))
        for page, common in _SCRIPTS.items()
    }
    if words and max(scores.values()) < 0.45 * len(words.replace(b" ", b"")):
        from charset_normalizer import from_bytes

        names = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]+", data[:1_000_000]))
        for match in from_bytes(names, cp_isolation=["gb18030", "cp932", "cp949", "cp950"], threshold=1.0):
            if _decodes(data, match.encoding):
                return match.encoding
    for page in sorted(scores, key=lambda page: -scores[page]) if words else ():
        if _decodes(data, page):
            return page
    return "cp1252" if _decodes(data, "cp1252") else "cp1250" if _decodes(data, "cp1250") else "latin-1"


def _odd_capitals(words: str) -> int:
    """Words that no writer would capitalise so, or that mix in Latin letters or signs."""
    return sum(
        not (word.isalpha() and min(word) > "\u036f" and word[1:] in (word[1:].lower(), word[1:].upper()))
        for word in words.split()
    )


def _decodes(data: bytes, codec: str) -> bool:
    try:
        data.decode(codec)
    except UnicodeDecodeError:
        return False
    return True
