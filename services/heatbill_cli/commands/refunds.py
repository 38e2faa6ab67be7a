import typer

app = typer.Typer(name="refunds", help="Paying credit back.", no_args_is_help=True)
