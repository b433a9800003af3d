"""Figures for every results folder, written as files."""

from itertools import islice
from pathlib import Path

from busroute.analysis.figures.choice import figures
from busroute.analysis.results import Results, read_root
from busroute.base.errors import InputError, log, printable, quoted, suggest
from busroute.drawing.places import can_map
from busroute.drawing.sheet import FORMATS, Sheet
from busroute.files.atomic import check_writable
from busroute.files.ownership import FIGURES, check_outputs, write_outputs
from busroute.model.options import Progress, no_progress

MAX_FIGURES = 500  # of one results folder


def plot(root: Path, file_format: str = "png", progress: Progress = no_progress) -> list[Path]:
    """Draw into FOLDER/figures for `root`, or for each results folder directly in it.

    Nothing is written until every figure has been drawn. Returns the files' paths.
    """
    if file_format not in FORMATS:
        raise InputError(f"There is no format {quoted(file_format)}. {suggest(file_format, FORMATS)}")
    sheets: dict[Path, Sheet] = {}
    for results in read_root(root):
        out = results.folder / "figures"
        check_writable(out, folder=True)
        sheets |= {out / f"{sheet.name}.{file_format}": sheet for sheet in sheets_of(results)}
    check_outputs("plot", dict.fromkeys(sheets, FIGURES[file_format]))
    files: dict[Path, bytes] = {}
    progress("Drawing figures", 0, len(sheets))
    for path, sheet in sheets.items():
        files[path] = sheet.render(file_format)
        progress("Drawing figures", len(files), len(sheets))
    write_outputs("plot", files)
    for path, sheet in sheets.items():
        for note in sheet.notes:
            log.info(f"Not drawn in {path.with_suffix('')}. {note}")
    for folder in dict.fromkeys(path.parent for path in files):
        if stale := sorted(path.name for path in folder.glob(f"*.{file_format}") if path not in files):
            log.warning(
                f"{folder}: not from these results, and left as it was: {printable(', '.join(stale))}."
            )
    return list(files)


def sheets_of(results: Results) -> list[Sheet]:
    sheets = list(islice(figures(results), MAX_FIGURES + 1))
    if len(sheets) > MAX_FIGURES:
        raise InputError(
            f"{results.folder}: more than the limit of {MAX_FIGURES} figures. "
            "Put fewer sweeps in a config, or draw from results.csv yourself."
        )
    if results.network is not None and not can_map(results.network):
        log.warning(f"{results.folder}: no map, as a network of this size needs its places in nodes.csv.")
    return sheets
