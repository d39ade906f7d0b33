"""What to tell someone who mistyped a command line, where click's own message leaves them guessing."""

import click

_ALSO_CALLED = {
    "book": "board",
    "trades": "tape",
    "fills": "tape",
    "executions": "tape",
    "refusals": "rejects",
    "events": "log",
    "obligations": "settlement",
    "balances": "settlement",
    "restore": "reconstruct",
    "recover": "reconstruct",
    "create": "init",
    "new": "init",
    "load": "run",
    "version": "--version",
}


def no_such_command(name: str, known: list[str]) -> str:
    import difflib

    near = [_ALSO_CALLED[name]] if name in _ALSO_CALLED else difflib.get_close_matches(name, known, 1)
    return f"No such command {name!r}." + "".join(f" Did you mean {each}?" for each in near)


def hint_for(error: click.ClickException) -> str:
    """A sentence to add to a usage error, or none."""
    if not isinstance(error, click.UsageError) or error.ctx is None:
        return ""
    ctx = error.ctx
    flags = [flag for each in ctx.command.params for flag in each.opts if flag.startswith("--")]
    if isinstance(error, click.NoSuchOption):
        if isinstance(ctx.command, click.Group):
            return (
                f"Options go after the command's name: `{ctx.command_path} COMMAND {error.option_name} ...`."
            )
        longer = [flag for flag in flags if flag.endswith(error.option_name[1:])]
        if error.option_name.startswith("--") and set(longer) - set(error.possibilities or ()):
            return f"The options that end so are {', '.join(longer)}."
    if isinstance(error, click.NoSuchOption | click.MissingParameter) or "extra argument" in error.message:
        return "\n".join(f"For example: {line.strip()}" for line in _examples(ctx.command)[:2])
    return ""


def _examples(command: click.Command) -> list[str]:
    return [line for line in (command.epilog or "").splitlines() if line.startswith("  itayose ")]
