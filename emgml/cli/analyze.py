"""emgml analyze"""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from emgml.cli import options, reporting

Files = Annotated[list[Path], typer.Argument(metavar="[detectors] FILE...", help="Recordings, or folders of them.")]
Methods = Annotated[str | None, typer.Option("--method", metavar="LIST", help="With `detectors`: those to compare.")]
FalseAlarms = Annotated[
    float | None, typer.Option("--false-alarms", metavar="RATE", help="With `detectors`: the rate to allow.")
]


def analyze(
    files: Files,
    method: Methods = None,
    false_alarms: FalseAlarms = None,
    report: reporting.Page = None,
    csv: reporting.Csv = None,
    as_json: options.Json = False,
    rate: options.Rate = None,
    columns: options.Columns = None,
    label: options.Label = None,
    rest: options.Rest = None,
) -> None:
    """Measure what the muscles did, or compare detectors."""
    from emgml.cli.analyze_detectors import compare_detectors

    destinations = reporting.Destinations(report, csv)
    read = partial(options.read_files, rate=rate, columns=columns, label=label, rest=rest)
    found = compare_detectors(
        files[str(files[0]) == "detectors" :], read, (method or "").replace(",", " ").split(), false_alarms
    )
    destinations.write(found)
    reporting.print_report(found, as_json)
