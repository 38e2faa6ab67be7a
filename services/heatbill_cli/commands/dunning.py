import typer

app = typer.Typer(name="dunning", help="Reminders, and what follows them.", no_args_is_help=True)
