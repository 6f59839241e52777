"""emgml datasets"""

import typer

datasets = typer.Typer(rich_markup_mode=None, no_args_is_help=True, help="List, describe and fetch public data sets.")
