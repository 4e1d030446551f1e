"""The start notebook: from an empty folder to a report."""

import tempfile
from collections.abc import Iterator
from functools import partial
from html import escape
from pathlib import Path
from urllib.parse import quote

import ipywidgets as ipw

from masspres import chapters
from masspres.chapters.blocks import Block, Bullets
from masspres.errors import MasspresError
from masspres.io.folder import TABLE_SUFFIXES
from masspres.io.own_tables import with_own_table
from masspres.io.save import create_folder
from masspres.io.starters import starter_files
from masspres.io.text import read_bytes, within_limit
from masspres.parallel import Progress
from masspres.reporting.report import FORMATS, write_report
from masspres.resources import case_studies
from masspres.steps.appraisal import Appraisal
from masspres.steps.registry import STEPS
from masspres.workbook.desk import Desk
from masspres.workbook.forms import commentary_form, keys_of, settings_form
from masspres.workbook.grid import table_editor
from masspres.workbook.lab import open_scheme
from masspres.workbook.panels import NETWORK_TABLES, OPERATING_KEYS, panel
from masspres.workbook.runner import Runner
from masspres.workbook.widgets import button, label, marked, row, tabs

_EPANET = "epanet"
_LOADED_AS = (
    ("Network table", "network"),
    ("Catalogue of pipes", "pipes"),
    ("RAP field workbook", "rap"),
    ("Another file, under its own name", ""),
)


class FileChoice:
    """A file given by upload or by path."""

    def __init__(self) -> None:
        self.upload = ipw.FileUpload(description="Upload", layout={"width": "130px"})
        self.path = ipw.Text(placeholder="or type the path of the file", layout={"width": "340px"})
        self.upload.observe(self._uploaded, "value")
        self.box = row(self.upload, self.path)

    def _uploaded(self, change: dict[str, tuple[dict[str, str], ...]]) -> None:
        if change["new"]:
            self.path.value = change["new"][0]["name"]

    def read(self, base: Path) -> tuple[str, bytes]:
        typed = _typed_path(self.path.value)
        if not typed:
            raise MasspresError("Upload a file, or type its path.")
        if self.upload.value and self.upload.value[0]["name"] == self.path.value:
            name = Path(self.path.value).name
            return name, within_limit(bytes(self.upload.value[0]["content"]), name)
        path = base / Path(typed).expanduser()
        return path.name, read_bytes(path, typed)


def _typed_path(text: str) -> str:
    """Windows' "Copy as path" adds quotation marks."""
    return text.strip().strip('"')


class StartPage:
    def __init__(self, desk: Desk, notebooks: Path) -> None:
        self.desk, self.notebooks = desk, notebooks
        self.tasks, self.outcome = Runner(desk.background), ipw.HTML()
        self.folder = ipw.Text(placeholder="empty: the folder of these notebooks", layout={"width": "340px"})
        origins = [("Blank forms", None), ("An EPANET file (.inp)", _EPANET)]
        origins += [(f"Case study: {name.replace('_', ' ')}", name) for name in case_studies()]
        self.origin = ipw.Dropdown(options=origins, layout={"width": "340px"})
        self.inp, self.file = FileChoice(), FileChoice()
        self.kind = ipw.Dropdown(options=_LOADED_AS, layout={"width": "260px"})
        self.formats = {
            name: ipw.Checkbox(
                name != "docx", description=name.upper(), indent=False, layout={"width": "80px"}
            )
            for name in FORMATS
        }
        pages = [
            ("1. Scheme", self._scheme_page),
            ("2. Files", self._files_page),
            (
                "3. Settings",
                lambda: settings_form(desk, ["name", "description", "currency", *OPERATING_KEYS]),
            ),
            ("Tables", lambda: table_editor(desk, NETWORK_TABLES)),
            ("Cover", lambda: settings_form(desk, keys_of("report"))),
            ("Commentary", self._commentary_page),
        ]
        report = row(button("Make the report", self.report, True), *self.formats.values(), self.tasks.busy)
        states = [
            ipw.VBox(
                [
                    _link(step.notebook, f"Open step {step.number}: {step.title}"),
                    desk.view(name, partial(_state, step=name)),
                ]
            )
            for name, step in STEPS.items()
        ]
        notices = desk.view("notices", _notices)
        self.box = panel(
            desk, tabs(pages, not desk.background), report, self.tasks.message, self.outcome, notices, *states
        )

    def _scheme_page(self) -> ipw.Widget:
        def show_file(_: object = None) -> None:
            chooser.layout.display = None if self.origin.value == _EPANET else "none"

        chooser = row(label("EPANET file", "110px"), self.inp.box)
        self.origin.observe(show_file, "value")
        show_file()
        return ipw.VBox(
            [
                label(
                    "A scheme is a folder of plain files. Create a new one, or open one that you have.",
                    kind="help",
                ),
                row(label("Folder", "110px"), self.folder, button("Open", self.open)),
                row(label("Start from", "110px"), self.origin, button("Create", self.create, True)),
                chooser,
            ]
        )

    def _files_page(self) -> ipw.Widget:
        hint = (
            "Load Excel or CSV files of up to 50 MB, then press Save. The network needs the columns from_node, to_node, "
            "length_m, diameter_mm, elevation_m and hydrant_ls; the catalogue needs diameter_mm, thickness_mm and a "
            "roughness such as bazin_gamma. If one workbook has both tables, load it as the network."
        )
        return ipw.VBox(
            [label(hint, kind="help"), row(self.kind, self.file.box, button("Load", self.load, True))]
        )

    def _commentary_page(self) -> ipw.Widget:
        places = (("summary", "below the summary"), ("scheme", "after the description of the scheme"))
        return ipw.VBox([commentary_form(self.desk, topic, where) for topic, where in places])

    def _chosen_folder(self) -> Path:
        if self.desk.draft.is_edited:
            raise MasspresError("Save or discard your changes first.")
        return self.notebooks / Path(_typed_path(self.folder.value)).expanduser()

    def _switch(self, folder: Path, message: str) -> None:
        open_scheme(self.notebooks, folder)
        self.desk.discard()
        self.outcome.value = marked(message, "right")

    def open(self) -> None:
        def job(_: Progress) -> None:
            folder = self._chosen_folder()
            if not any(folder.glob("scheme.toml*")):
                raise MasspresError(f"{folder} has no scheme.toml. Check the path, or press Create.")
            self._switch(folder, f"Opened {folder.resolve()}.")

        self.tasks.start(job)

    def create(self) -> None:
        def job(_: Progress) -> None:
            folder, origin = self._chosen_folder(), self.origin.value
            with tempfile.TemporaryDirectory() as scratch:
                if origin == _EPANET:
                    name, data = self.inp.read(self.notebooks)
                    origin = str(Path(scratch, name))
                    Path(origin).write_bytes(data)
                files, notes = starter_files(origin)
            create_folder(folder, files, among_others=True)
            self._switch(folder, "\n".join([f"Created the scheme in {folder.resolve()}.", *notes]))

        self.tasks.start(job)

    def load(self) -> None:
        def job(_: Progress) -> None:
            if not self.desk.draft.folder().find("scheme", (".toml",)):
                raise MasspresError(
                    'There is no scheme to load it into. Press Create under "1. Scheme" first.'
                )
            name, data = self.file.read(self.notebooks)
            stem, suffix = self.kind.value, Path(name).suffix.casefold()
            if stem and suffix not in (TABLE_SUFFIXES if stem != "rap" else (".xlsx", ".xlsm")):
                remedy = (
                    'Create a scheme from it under "1. Scheme".'
                    if suffix == ".inp"
                    else "Save it from Excel as .xlsx."
                )
                raise MasspresError(f"{name} is not such a table. {remedy}")
            if stem in ("network", "pipes"):
                draft, notes = with_own_table(self.desk.draft, stem, name, data)
            else:
                target = stem + suffix if stem else name
                draft, notes = self.desk.draft.with_upload(target, data), [f"Loaded {name} as {target}."]
            self.desk.change(draft)
            self.outcome.value = marked(" ".join([*notes, "Mend any faults, then press Save."]), "right")

        self.tasks.start(job)

    def report(self) -> None:
        def job(progress: Progress) -> None:
            self.outcome.value = ""
            if self.desk.draft.is_edited:
                raise MasspresError("A report shows the saved scheme. Save or discard your changes first.")
            folder = self.desk.draft.path
            formats = [name for name, box in self.formats.items() if box.value]
            written = write_report(folder, folder / "report", formats=formats or ["html"], progress=progress)
            links = [
                _link(path.relative_to(self.notebooks).as_posix(), path.name).value
                for path in written
                if path.is_relative_to(self.notebooks)
            ]
            self.outcome.value = marked(f"The report is in {folder / 'report'}.", "right") + " ".join(links)

        self.tasks.start(job)


def _link(path: str, text: str) -> ipw.HTML:
    """Opens in a tab of the browser. A link that ran JupyterLab's own command would raise a security warning."""
    place = f"lab/workspaces/{Path(path).stem}/tree" if path.endswith(".ipynb") else "files"
    style = "color: var(--jp-content-link-color); margin-right: 1em"
    return ipw.HTML(f'<a href="/{place}/{quote(path)}" target="_blank" style="{style}">{escape(text)}</a>')


def _state(appraisal: Appraisal, step: str) -> Iterator[Block]:
    yield chapters.finding(appraisal, step)


def _notices(appraisal: Appraisal) -> Iterator[Block]:
    if appraisal.scheme.notices:
        yield Bullets([str(notice) for notice in appraisal.scheme.notices])
