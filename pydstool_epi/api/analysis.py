"""`analysis`: from a model to the analysis section of a paper."""

import re
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from ..atomic import Folder
from ..epidemic.closed_forms.time_limit import seconds
from ..model.errors import ModelError
from ..model.record import Model
from ..report import files
from ..report.document.blocks import Block, Document, Text
from ..report.folders import Kind
from .analysis_parts import PARTS, summary
from .diagram import checked_ranges, make_diagram
from .diagram_result import Diagram
from .model import load
from .study import Study
from .wording import Wording

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TIMEOUT = 20.0
SCRIPT = re.compile(r"<script\b.*?</script>", re.DOTALL)


class Analysis:
    """The result of `analysis`.

    Attributes
    ----------
    model : Model
    complete : bool
        False if a part may lack something, or a claim does not hold. A part that does not apply is no fault.
    notices : tuple of str
        Those faults, and why any part is left out.
    """

    def __init__(
        self,
        model: Model,
        content: Document | dict[str, bytes],  # or the files that were made of it
        complete: bool,
        notices: tuple[str, ...],
        ranges: Mapping[str, tuple[float, float]] | None,
        cycles: bool,
    ) -> None:
        self.model, self.complete, self.notices = model, complete, notices
        self._content, self._ranges, self._cycles = content, ranges, cycles

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_content": self._files()}  # a document's pictures are functions

    def _files(self) -> dict[str, bytes]:
        from ..report.document.html import html_page
        from ..report.document.tex import tex_files

        if isinstance(self._content, dict):
            return self._content
        contents = {"report.html": html_page(self._content), **tex_files(self._content)}
        return {name: files.encoded(name, item) for name, item in contents.items()}

    @cached_property
    def _diagram(self) -> Diagram:
        if self._ranges is None:
            raise ModelError("this report has no diagram, or was saved without its range. Make one with `diagram`.")
        return make_diagram(self.model, self._ranges, None, False, False, self._cycles)

    def plot(self, x: str | None = None, y: str | None = None, **options: Any) -> "Figure":
        """Draw the report's diagram. The options are those of `Diagram.plot`."""
        return self._diagram.plot(x, y, **options)

    def save(self, folder: Folder) -> None:
        """Write report.html, report.tex with its figures, and report.json into a folder."""
        files.check_output(folder, Kind.REPORT, "pdf")
        facts = files.verdict(self) | {"ranges": self._ranges, "cycles": self._cycles}
        files.save(folder, Kind.REPORT, self._files() | {"report.json": files.summary(self.model, facts)})

    def __repr__(self) -> str:
        return "\n".join([f"Analysis of {self.model.name}. Write it out with save(folder).", *self.notices])

    def _repr_html_(self) -> str:
        from ..report.document.html import html_page
        from ..report.notebook import framed

        # Plotly's script would add 5 MB to the notebook, and cannot run in the frame.
        if isinstance(self._content, dict):
            page = SCRIPT.sub("", self._content["report.html"].decode(errors="replace"))
            return f"{framed('Report', page)}<p><small>For its diagram, call plot() or open report.html.</small></p>"
        return framed("Report", html_page(self._content, interactive=False))


def analysis(
    model: Any,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    *,
    cycles: bool = False,
    prove: bool = False,
    timeout: float = TIMEOUT,
) -> Analysis:
    """The report of a model: its equations, R0, threshold, diagram, sensitivities and time courses.

    Parameters
    ----------
    model
        A `Model`, or anything that `load` takes.
    ranges
        Those of the diagram. By default, one around the threshold and the fold.
    cycles
        Follow the periodic orbits too.
    prove
        Insist on a proof of the diagram. By default, one is made if that is quick.
    timeout
        The seconds that the closed forms may take.

    Raises
    ------
    ModelError
        If the model cannot be read, or a range is faulty. A part that does not apply says why, and stops nothing.
    """
    model, limit = load(model), seconds(timeout)
    if ranges is not None:
        checked_ranges(model, ranges)
    sections, gaps, words = {title: list[Block]() for title in PARTS}, dict[str, str](), Wording(model)
    with ThreadPoolExecutor(2) as pool:  # whose threads only wait for the processes that do the algebra
        study = Study(model, ranges, bool(cycles), True if prove else None, pool, limit)
        # The parts with formulas come last, so that the others are made meanwhile.
        for title in tqdm([*PARTS][::-1], "Writing the report", delay=2, leave=False, disable=None):
            blocks = sections[title]
            try:
                blocks.extend(PARTS[title](study, words))
            except ModelError as error:
                gaps = {title: str(error)} | gaps
            except (ArithmeticError, ValueError) as error:  # numerical trouble in one part must not cost the others
                study.faults.append(f"Incomplete: the part {title!r} failed ({type(error).__name__}: {error}).")
                blocks.append(Text(study.faults[-1]))
    explained = [*_explained(gaps, sections)]
    document = Document(f"Analysis of {model.name}", [*summary(study, words)], sections)
    notices, drawn = (*explained, *dict.fromkeys(study.faults)), study.kept_diagram()
    result = Analysis(model, document, not study.faults, notices, drawn.ranges if drawn else None, bool(cycles))
    vars(result).update({"_diagram": drawn} if drawn else {})
    return result


def _explained(gaps: dict[str, str], sections: dict[str, list[Block]]) -> Iterator[str]:
    """Say in each of these parts why it is left out, and give a notice for each reason. Some parts share one."""
    sharing: dict[str, list[str]] = {}
    for title, reason in gaps.items():
        sharing.setdefault(reason.partition(". ")[0], []).append(title)
    for first, *others in sharing.values():
        reason = max((gaps[title] for title in (first, *others)), key=len)
        for title in (first, *others):
            lead, why = "The rest is left out" if sections[title] else "Left out", f'see "{first}".'
            sections[title].append(Text(f"{lead}: {reason if title == first else why}"))
        yield f"{'; '.join([first, *others])}: {reason}"
