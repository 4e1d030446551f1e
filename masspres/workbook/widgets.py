"""Small pieces that all the panels are made of."""

from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

import ipywidgets as ipw

from masspres.errors import Fault

STYLE = """<style>
.mp-panel { max-width: 1180px; }
.mp-panel .widget-html-content { line-height: 1.4; white-space: normal; }
.jp-Notebook:has(.mp-panel) .jp-InputPlaceholder { display: none; }
.mp-panel .mp.mp-cell { padding: 0 4px; }
.mp-panel .mp.mp-cell > * { margin-top: 4px; margin-bottom: 4px; }
.mp-bar button { background: var(--jp-layout-color1); }
.mp-bar button.mod-primary { background: var(--jp-brand-color1); }
.mp-entry { border-bottom: 1px solid var(--jp-border-color3); }
.mp-grid > .widget-hbox { width: max-content; }
.mp-waiting { opacity: 0.3; }
.mp-bar { background: var(--jp-layout-color2); padding: 6px 8px; border-radius: 4px; }
.mp-say-help { color: var(--jp-ui-font-color2); font-size: 12px; }
.mp-say-wrong { color: var(--jp-error-color1); }
.mp-say-right { color: var(--jp-success-color0); }
.mp-faulty input, .mp-faulty select { border-color: var(--jp-error-color1) !important; border-width: 2px !important; }
.mp-panel .lm-TabBar-tab { flex: 0 1 auto !important; min-width: max-content !important; padding: 0 14px !important; }
.mp-panel .widget-readout { min-width: 64px; }
</style>"""


def marked(text: str, kind: str = "") -> str:
    """Plain text as HTML. The classes keep MathJax away from names such as $x$."""
    body = escape(text).replace("\n", "<br>")
    return f'<div class="mp-say-{kind} tex2jax_ignore mathjax_ignore">{body}</div>' if text else ""


def label(text: str, width: str = "auto", kind: str = "") -> ipw.HTML:
    return ipw.HTML(
        marked(text, kind), layout={"width": width, "flex": "0 0 auto" if width != "auto" else "0 1 auto"}
    )


def button(text: str, action: Callable[[], object], primary: bool = False, tooltip: str = "") -> ipw.Button:
    made = ipw.Button(
        description=text,
        tooltip=tooltip,
        button_style="primary" * primary,
        layout={"width": "auto", "flex": "0 0 auto"},
    )
    made.on_click(lambda _: action())
    return made


def row(*children: ipw.Widget, wrap: bool = True) -> ipw.HBox:
    flow = "row wrap" if wrap else "row nowrap"
    return ipw.HBox(children, layout={"flex_flow": flow, "align_items": "center", "flex": "0 0 auto"})


def tabs(pages: Sequence[tuple[str, Callable[[], ipw.Widget]]], at_once: bool = False) -> ipw.Tab:
    """Each page is built when it is first opened, as hundreds of fields take seconds to reach the browser."""
    boxes = [ipw.VBox(layout={"max_height": "480px", "overflow": "auto"}) for _ in pages]
    made = ipw.Tab(boxes, titles=[title for title, _ in pages])

    def build(index: int) -> None:
        if not boxes[index].children:
            boxes[index].children = [label("One moment ...", kind="help")]
            page = pages[index][1]()
            page.layout.flex = "0 0 auto"
            boxes[index].children = [page]

    made.observe(lambda change: build(change["new"]), "selected_index")
    for index in range(len(pages) if at_once else 1):
        build(index)
    return made


def advice(faults: Iterable[Fault]) -> str:
    return "\n".join(f"{fault.problem} {fault.remedy}".strip() for fault in faults)


class Input:
    """A control that tells `changed` what the user did, and keeps quiet when the program sets it."""

    def __init__(self, control: Any, changed: Callable[[Any], object]) -> None:
        self.control, self._changed, self._quiet = control, changed, False
        control.observe(self._heard, "value")

    def _heard(self, change: dict[str, Any]) -> None:
        if not self._quiet:
            self._changed(change["new"])

    def set(self, **traits: Any) -> None:
        self._quiet = True
        try:
            for name, value in traits.items():
                setattr(self.control, name, value)
        finally:
            self._quiet = False

    def flag(self, faulty: bool) -> None:
        (self.control.add_class if faulty else self.control.remove_class)("mp-faulty")


class Entry(Input):
    """One line of a form: a label, a box or a list, and beside it the help or what is wrong."""

    def __init__(
        self,
        title: str,
        changed: Callable[[str], object],
        *,
        options: Sequence[tuple[str, str]] = (),
        hint: str = "",
        help_text: str = "",
        width: str = "190px",
    ) -> None:
        layout = {"width": width, "flex": "0 0 auto"}
        if options:
            control = ipw.Dropdown(options=[(hint, ""), *options], layout=layout)
        else:
            control = ipw.Text(placeholder=hint, continuous_update=False, layout=layout)
        super().__init__(control, changed)
        self._help = marked(help_text, "help")
        self.message = ipw.HTML(self._help, layout={"flex": "1 1 120px", "margin": "2px 8px"})
        self.box = row(label(title, "310px"), control, self.message, wrap=False).add_class("mp-entry")

    def show(self, text: str) -> None:
        options = getattr(self.control, "options", None)
        if options and text not in [value for _, value in options]:
            self.set(options=[*options, (text, text)])
        self.set(value=text)

    def complain(self, text: str) -> None:
        self.message.value = marked(text, "wrong") or self._help
        self.flag(bool(text))
