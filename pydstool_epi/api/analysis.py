"""`analysis`: from a model to the analysis section of a paper."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from html import escape
from typing import Any

from tqdm import tqdm

from ..atomic import Folder
from ..epidemic.closed_forms.time_limit import seconds
from ..model.errors import ModelError
from ..model.record import Model
from ..report import files
from ..report.document.blocks import Block, Document, Text
from ..report.folders import Kind
from .analysis_parts import PARTS, summary
from .diagram import checked_ranges
from .model import load
from .study import Study
from .wording import Wording

TIMEOUT = 20.0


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

    def __init__(self, model: Model, document: Document, gaps: list[str], faults: list[str]) -> None:
        self.model, self._document = model, document
        self.complete, self.notices = not faults, (*gaps, *dict.fromkeys(faults))

    def save(self, folder: Folder) -> None:
        """Write report.html, report.tex with its figures, and report.json into a folder."""
        from ..report.document.html import html_page
        from ..report.document.tex import tex_files

        files.check_output(folder, Kind.REPORT, "pdf")
        facts = files.summary(self.model, files.attributes(self, "complete", "notices"))
        contents = {"report.html": html_page(self._document), **tex_files(self._document), "report.json": facts}
        files.save(folder, Kind.REPORT, contents)

    def __repr__(self) -> str:
        return "\n".join([f"{self._document.title}. Write it out with save(folder).", *self.notices])

    def _repr_html_(self) -> str:
        from ..report.document.html import html_page

        page = escape(html_page(self._document, interactive=False))  # plotly's script would add 5 MB to the notebook
        return f'<iframe sandbox title="Report" srcdoc="{page}" style="width: 100%; height: 40em; border: 0"></iframe>'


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
    sections, gaps, words = {title: list[Block]() for title in PARTS}, list[str](), Wording(model)
    with ThreadPoolExecutor(2) as pool:  # whose threads only wait for the processes that do the algebra
        study = Study(model, ranges, bool(cycles), True if prove else None, pool, limit)
        # The parts with formulas come last, so that the others are made meanwhile.
        for title in tqdm([*PARTS][::-1], "Writing the report", delay=2, leave=False, disable=None):
            blocks = sections[title]
            try:
                blocks.extend(PARTS[title](study, words))
            except ModelError as error:
                blocks.append(Text(f"{'The rest is left out' if blocks else 'Left out'}: {error}"))
                gaps.insert(0, f"{title}: {error}")
            except (ArithmeticError, ValueError) as error:  # numerical trouble in one part must not cost the others
                study.faults.append(f"Incomplete: the part {title!r} failed ({type(error).__name__}: {error}).")
                blocks.append(Text(study.faults[-1]))
    document = Document(f"Analysis of {model.name}", [*summary(study, words)], sections)
    return Analysis(model, document, gaps, study.faults)
