"""Results as parts of a page. Every string goes in as text."""

from __future__ import annotations

import base64
import io
import traceback
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from htmltools import Tag, TagChild, TagList, tags
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from wearout.app import controls
from wearout.app.bench import NoDataError
from wearout.errors import NoPosteriorError, WearoutError
from wearout.fits.answers.use import lacks_use
from wearout.fits.fit import Fit
from wearout.fits.fitting import NeedsSamplingError
from wearout.posteriors.posterior import Caution
from wearout.report.block import Block
from wearout.report.console import printable
from wearout.report.page_figures import plainly
from wearout.report.plots import canvas
from wearout.validation.verdicts import VERDICTS

Found = TypeVar("Found")

_DPI, _SHOWN_DPI = 150, 100  # a picture is drawn at the first, and takes the room of the second


def note(text: str) -> Tag | None:
    return tags.p(printable(text), class_="note") if text else None


def sentences(answers: Iterable[tuple[str, str]]) -> Tag:
    entries = (tags.li(tags.strong(printable(sentence)), " ", printable(remark)) for sentence, remark in answers)
    return tags.ul(*entries, class_="sentences")


def cautions(warnings: Iterable[Caution]) -> TagList:
    return TagList(*(tags.p(tags.b(f"{x.code}: "), printable(x.message), class_="caution") for x in warnings))


def table(block: Block, warnings: Iterable[Caution] = ()) -> Tag:
    """With the warnings that concern it."""

    def row(cells: Sequence[str]) -> Tag:
        figures = (tags.td(printable(each), class_=each if each in VERDICTS else None) for each in cells[1:])
        return tags.tr(tags.th(printable(cells[0]), scope="row"), *figures)

    header = tags.thead(tags.tr(*(tags.th(printable(each), scope="col") for each in block.header)))
    caption = tags.caption(printable(block.title)) if block.title else None
    grid = tags.table(caption, header if block.header else None, tags.tbody(*map(row, block.rows)))
    return tags.div(tags.div(grid, class_="scrolls"), cautions(warnings), *map(note, block.sentences), class_="block")


def picture(draw: Callable[[], Figure], words: str, warnings: Iterable[Caution] = ()) -> Tag:
    """`words` stand beneath it. A plot that is refused gives its reason, and leaves the rest of the tab alone."""
    try:
        with plainly():
            figure = draw()
            address = f"data:image/png;base64,{base64.b64encode(_png(figure)).decode()}"
    except WearoutError as refusal:
        return tags.div(note(str(refusal)), cautions(warnings))
    width, height = (str(round(_SHOWN_DPI * each)) for each in figure.get_size_inches())
    title = figure.get_suptitle() or figure.axes[0].get_title("left")
    image = tags.img(src=address, alt=title, width=width, height=height, decoding="sync")
    wide = "wide" if figure.get_figwidth() > canvas.WIDTH else None
    return tags.figure(image, cautions(warnings), tags.figcaption(printable(words)), class_=wide)


def _png(figure: Figure) -> bytes:
    """`savefig` would draw twice and pack hard, which takes a third of a slider's time."""
    figure.set_dpi(_DPI)
    FigureCanvasAgg(figure).print_png(image := io.BytesIO(), pil_kwargs={"compress_level": 1})
    return image.getvalue()


def use_hint(fit: Fit) -> Tag | None:
    words = "For lives in service, fill in the box 'In use' beside each stress."
    return _notice(words, None) if lacks_use(fit.assumptions) else None


def side_by_side(*cells: TagChild) -> Tag:
    return tags.div(*cells, class_="side-by-side")


def fault(error: Exception) -> Tag:
    """The command's own message, and the controls that may cure it."""
    if isinstance(error, NoDataError):
        return _notice("There are no data to work on yet.", controls.go_to("Go to Data", "data"))
    if isinstance(error, NeedsSamplingError):
        words = "This model has too many parameters to integrate, so its figures come from the sampler."
        return _notice(words, controls.action("Run the sampler", "sample"))
    message = tags.p(printable(str(error)), class_="message")
    if isinstance(error, NoPosteriorError):
        cure = controls.button("Say what you know as ranges", {"prior": "ranges"}, data_cure="")
        hint = "The sliders start wide: move them to what you know. A known parameter, such as shape=2, may also do."
        return tags.div(tags.h3("No posterior"), message, cure, note(hint), class_="fault", role="alert")
    if not isinstance(error, WearoutError):
        words = f"This is a fault of wearout's, and the terminal has the details. {type(error).__name__}: {error}"
        message = tags.p(printable(words), class_="message")
    return tags.div(message, *map(note, getattr(error, "__notes__", ())), class_="fault", role="alert")


def _notice(words: str, control: Tag | None) -> Tag:
    return tags.div(tags.p(words), control, class_="notice")


def outcome(job: Callable[[], Found]) -> Found | Exception:
    """What a job gives or raises. An error that reached Shiny would end the page, with all that was entered."""
    try:
        return job()
    except WearoutError as refusal:
        return refusal
    except Exception as error:
        traceback.print_exception(error)
        return error
