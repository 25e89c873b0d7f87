"""A document as one self-contained HTML page."""

import base64
import io
import warnings

import jinja2
import matplotlib
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from rngaudit.core.text import printable
from rngaudit.report import document as doc

_PIXELS_PER_INCH = 100
_SHARPNESS = 1.5
# Plots name colours by position: C0 is the data, C1 a model, C2 sound, C3 a flaw.
_COLOURS = ["#2b6cb0", "#dd6b20", "#2f855a", "#c53030", "#6b46c1", "#718096"]


def to_html(document: doc.Document, *, whole_page: bool = True) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rngaudit.report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.tests["numeric_in"] = lambda column, table: table.is_numeric(column)
    return environment.get_template("page.html" if whole_page else "report.html").render(
        document=document,
        kind_of=lambda block: type(block).__name__,
        picture=_picture,
        text=printable,
        pixels_per_inch=_PIXELS_PER_INCH,
    )


def _picture(plot: doc.Plot) -> str:
    """The plot as a PNG in base 64."""
    png = io.BytesIO()
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rc("text", parse_math=False, usetex=False)  # users' names stay text
        matplotlib.rc("font", size=9)
        matplotlib.rc("axes", prop_cycle=cycler(color=_COLOURS))
        matplotlib.rc("axes.spines", top=False, right=False)
        matplotlib.rc("legend", frameon=False)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=plot.inches, layout="constrained")
        plot.draw(figure)
        _label_log_axes_plainly(figure)
        figure.savefig(png, format="png", dpi=_PIXELS_PER_INCH * _SHARPNESS)
    return base64.b64encode(png.getvalue()).decode()


def _label_log_axes_plainly(figure: Figure) -> None:
    """Matplotlib's own labels on a logarithmic axis are mathematics, which is switched off."""
    from matplotlib.ticker import LogFormatter, LogFormatterMathtext, StrMethodFormatter

    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
                axis.set_minor_formatter(LogFormatter())
