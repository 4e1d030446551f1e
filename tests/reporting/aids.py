"""Reading reports back, and watching processes."""

import html
import io
import os
import re
import shutil
import subprocess
import sys
import time
import zipfile
from contextlib import suppress
from xml.etree import ElementTree

import psutil
from pypdf import PdfReader

from tests.support import ROOT, SECTOR25, edit

AWKWARD = [
    "<script>",
    "#panic()",
    "$x$",
    "{{ 7*7 }}",
    "=1+1",
    'a"b\\c',
    "*b*_i_@r",
    "Ύδωρ",
    "Château",
    "الشمال",
]
WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


def scheme_at(folder, head_m=128.0):
    shutil.copytree(SECTOR25, folder, ignore=shutil.ignore_patterns("expected_*"))
    edit(folder / "scheme.toml", "head_m = 128.0", f"head_m = {head_m}")
    return folder


def squeezed(text):
    """Without the spaces and invisible marks that line breaking may add or drop."""
    return re.sub(r"[\s\u00ad\u200b\u200e]+", "", text)


def html_text(data):
    text = re.sub(r"(?s)<style>.*?</style>|<annotation.*?</annotation>", "", data.decode())
    return html.unescape(re.sub(r"<[^>]*>", "", text))


def pdf_pages(data):
    return [page.extract_text() for page in PdfReader(io.BytesIO(data)).pages]


def docx_xml(data, part="document"):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return ElementTree.fromstring(archive.read(f"word/{part}.xml"))


def text_of(kind, data):
    if kind == "docx":
        return "\n".join(
            "".join(t.text or "" for t in p.iter(WORD + "t")) for p in docx_xml(data).iter(WORD + "p")
        )
    return html_text(data) if kind == "html" else "\n".join(pdf_pages(data))


def files_in(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def start(*arguments, cwd, **environment):
    """A Python process that imports this checkout."""
    variables = {
        **os.environ,
        "PYTHONPATH": str(ROOT),
        **{name: str(value) for name, value in environment.items()},
    }
    command = [sys.executable, *map(str, arguments)]
    return psutil.Popen(command, cwd=cwd, env=variables, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def kernels_of(process):
    found = []
    for child in process.children(recursive=True):
        with suppress(psutil.Error):
            if "masspres.reporting.launcher" in child.cmdline():
                found.append(child)
    return found


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def until(condition):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + 600
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value
