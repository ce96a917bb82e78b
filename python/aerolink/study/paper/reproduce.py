"""Writes every table and figure, and the page that sets the paper's numbers beside ours."""

from functools import partial
from pathlib import Path

from ...files.writing import results_in, write_csv
from ...parts.workers import Progress, no_progress, workers_map
from ...planning.simulation import load_kernels
from ...settings.scenario import Scenario
from ..figures import save_figure
from ..html_report import Report
from ..journal import Journal
from . import claims, plots
from .data import Row, compute

_CAPTIONS = {
    "figure_2a": "Figure 2a: the rate and Table I, 32x4",
    "figure_2b": "Figure 2b: the rate and Table II, 64x4",
    "figure_3": "Figure 3: accumulated volume",
    "figure_4": "Figure 4: interferers",
    "figure_5": "Figure 5: distance",
    "figure_6": "Figure 6: transmit antennas",
    "figure_7": "Figure 7: receive antennas",
    "figure_8": "Figure 8: antenna correlation",
    "figure_8_correlated": "Figure 8 again, with the line of sight correlated as the scatter is",
    "figure_9": "Figure 9: Rician factor",
    "goodput": "Not in the paper: decoded goodput with its tables and with ours",
    "regularisation": "Not in the paper: (70) against the numerical optima",
}
# Each table, and the figure that draws it as a staircase.
_TABLES = {"table_1": "figure_2a", "table_2": "figure_2b"}


def reproduce(
    folder: str | Path, quick: bool = False, workers: int | None = None, progress: Progress = no_progress
) -> Path:
    """Write a PNG, a PDF and a CSV of each table and figure, and report.html; gives the page's path.

    After an interruption the same call resumes in the folder.
    """
    journal = Journal.of("reproduction", folder, quick)
    with workers_map(workers) as plain, journal.keeping(plain) as mapped:
        load_kernels(Scenario(domain="frequency"))
        data = compute(mapped, quick, progress)
    with results_in(folder) as folder:
        page = write_report(data, folder, quick)
    journal.remove()
    return page


def write_report(data: dict[str, list[Row]], folder: Path, quick: bool) -> Path:
    """The files of the rows that `compute` gave."""
    for name, rows in data.items():
        write_csv(folder / f"{name}.csv", rows)
    stated, printed = list(claims.text_claims(data)), list(claims.table_claims(data))
    write_csv(folder / "claims.csv", stated + printed)

    page = Report("The paper, reproduced", folder)
    page.text(
        "J. Zhang, S. Chen, R. G. Maunder, R. Zhang and L. Hanzo, IEEE Journal on Selected Areas in Communications, "
        "2018, arXiv 1807.06695. Our rates are estimates: means over random lines of sight, with the interferers at "
        "their mean power. The CSV files give their standard errors. The ranges of the figures' axes are our choice."
        + " This is a quick run, with few points and few layouts."
        * quick
    )
    page.heading("What the text states")
    page.table(stated)
    page.links("claims.csv")
    for name, caption in _CAPTIONS.items():
        page.heading(caption)
        files = [f"{name}.csv", *(f"{table}.csv" for table, figure in _TABLES.items() if figure == name)]
        page.figure(name, partial(plots.paper_figure, name, data[name]), caption, files)
    page.table(list(claims.regularisation_findings(data["regularisation"])))
    page.heading("Tables I and II")
    for name in _TABLES:
        save_figure(plots.table_figure(data[name]), folder / f"{name}.png", folder / f"{name}.pdf")
        page.links(f"{name}.png", f"{name}.pdf", f"{name}.csv")
    page.table([row | {"Quantity": plots.COLUMNS.get(row["Quantity"], row["Quantity"])} for row in printed])
    return page.save("report.html")
