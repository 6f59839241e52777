"""emgml live"""

from typing import Annotated

import typer

from emgml.cli import options
from emgml.cli.listening import Announcer, listen


def live(
    model_path: options.ModelPath,
    source: options.SourceName,
    as_json: options.Json = False,
    sensitivity: options.Sensitivity = 0.5,
    strength: Annotated[bool, typer.Option("--strength", help="Print a held gesture's strength every 50 ms.")] = False,
    seconds: options.Seconds = None,
    fast: options.Fast = False,
    protocol: options.Protocol = None,
    baud: options.Baud = None,
    rate: options.Rate = None,
    columns: options.Columns = None,
    label: options.Label = None,
) -> None:
    """Announce gestures as they are made.

    The model supplies the rate and the columns where the source does not state them.
    """
    from emgml.model.model import load
    from emgml.sources.opening import SourceSettings, open_source

    model = load(model_path)
    settings = SourceSettings(options.request_for(rate, columns, label, model=model), baud, fast, seconds, protocol)
    settings.board.wanted_taps = model.taps
    announcer = Announcer(model, as_json, sensitivity, strength)
    listen(announcer, open_source(source, settings), "standard input" if source == "-" else source)
