"""The `itayose` command: its groups of commands, and how errors become exit codes."""

import ctypes
import errno
import gc
import io
import os
import signal
import sys
import warnings
from importlib import import_module
from typing import NoReturn

import click

from ..core.errors import ItayoseError
from ..core.journal.lmdb_gate import reading_beside_a_writer
from .commands import reports
from .commands.overwriting import refuse_overwriting
from .commands.slips import hint_for, no_such_command
from .display.terminal import complain, without_passwords

# Each heading's commands, by the module that defines them; or a topic, whose commands list themselves.
GROUPS: dict[str, dict[str, str] | str] = {
    "Start here": {"demo": "demo", "running": "init run venue"},
    "Reports": "reports",
    "Orders and the clock": "orders",
    "Members, listings and prices": "listings",
    "Halts, measures and the schedule": "measures",
    "Busts and corrections": "busts",
    "Off the book": "offbook",
    "Derivatives": "derivatives",
    "Incidents": {"incidents": "explain whatif diff surveil", "page": "report"},
    "Logs, captures and feeds": {"evidence": "shadow convert", "feed": "feed"},
    "Audit and copies": {
        "audit": "replay verify checkpoint keygen",
        "recovery": "reconstruct reconcile",
        "copies": "backup mirror export import rebuild",
    },
    "Live trading": {"live": "serve credential"},
}
_MODULES = {
    name: module
    for group in GROUPS.values()
    if isinstance(group, dict)
    for module, names in group.items()
    for name in names.split()
}


def _names_in(group: dict[str, str] | str) -> list[str]:
    if isinstance(group, dict):
        return " ".join(group.values()).split()
    if group == "reports":
        return list(reports.listed())
    from .commands import actions

    return actions.names_in(group)


def _refuse_repeats(ctx: click.Context, command: click.Command | None, words: list[str]) -> None:
    """click would keep the last, and `halt --symbol X --symbol Y` would leave X trading."""
    if isinstance(command, click.Group) and words:
        command = command.get_command(ctx, words[0])
    given = [word.partition("=")[0].replace("_", "-") for word in words]
    for option in command.params if command else ():
        single = isinstance(option, click.Option) and not (option.multiple or option.is_flag)
        # A script may well put its own journal or format after an alias's.
        if single and option.name not in ("journal", "chosen") and sum(map(given.count, option.opts)) > 1:
            ctx.fail(f"{option.opts[-1]} is given twice, and takes one value.")


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for group in GROUPS.values() for name in _names_in(group)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = cmd_name.replace("_", "-")
        if name in reports.listed():
            return reports.command_for(name)
        if name not in _MODULES:
            from .commands import actions

            return actions.command_for(name)
        module = import_module(f".commands.{_MODULES[name]}", __package__)
        return next(
            each for each in vars(module).values() if isinstance(each, click.Command) and each.name == name
        )

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] == "help" and not ctx.resilient_parsing:
            if len(args) == 1:
                click.echo(ctx.get_help())
                ctx.exit()
            args = [*args[1:], "--help"]
        if self.get_command(ctx, args[0]) is None and not ctx.resilient_parsing:
            ctx.fail(no_such_command(args[0], self.list_commands(ctx)))
        name, command, rest = super().resolve_command(ctx, args)
        if not ctx.resilient_parsing:
            _refuse_repeats(ctx, command, rest)
            refuse_overwriting(ctx, command, rest)
        return name, command, rest

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.list_commands(ctx)))
        for heading, group in GROUPS.items():
            with formatter.section(heading):
                formatter.write_dl(
                    [(name.ljust(width), self._summary(ctx, name)) for name in _names_in(group)]
                )

    def _summary(self, ctx: click.Context, name: str) -> str:
        """A report's is read from its file, since making its command would load the engine."""
        if name in reports.listed():
            return reports.listed()[name]
        command = self.get_command(ctx, name)
        return command.get_short_help_str(200) if command else ""


@click.group(
    cls=Commands,
    context_settings={
        "help_option_names": ["-h", "--help"],
        "max_content_width": 120,
        "token_normalize_func": lambda token: token.replace("_", "-"),
    },
    epilog="\b\nEvery command has --help, with an example. Exit codes: 0 done; 1 the rulebook refused it;\n"
    "2 bad usage or input; 3 damage or divergence; 4 no journal, another writer, or a full disk.",
)
@click.version_option(package_name="itayose")
def itayose() -> None:
    """Run a Japanese venue's market on a journal of events. To see it work, run `itayose demo`."""


def _on_crash(_number: int) -> None:
    """LMDB follows the offsets in its file unchecked, so a flipped bit can fault inside it."""
    if reading_beside_a_writer():
        os.write(
            2,
            b"error: a writer reused the pages being read. Try again, or let this user write to lock.mdb.\n",
        )
        os._exit(4)
    os.write(
        2, b"error: the journal is damaged: LMDB crashed reading it. Run `itayose verify` for the extent.\n"
    )
    os._exit(3)


_CRASH_HANDLER = ctypes.CFUNCTYPE(None, ctypes.c_int)(_on_crash)


def _catch_crashes() -> None:
    """Python's own handlers run only between bytecodes, which a faulting call never reaches."""
    libc = ctypes.CDLL(None)
    for fatal in (signal.SIGBUS, signal.SIGSEGV, signal.SIGABRT, signal.SIGFPE):
        libc.signal(fatal, _CRASH_HANDLER)


def run(arguments: list[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
            code = itayose.main(arguments, prog_name="itayose", standalone_mode=False)
        sys.stdout.flush()
        return code if isinstance(code, int) else 0
    except click.ClickException as error:
        return _show_usage_error(error)
    except ItayoseError as error:
        complain(f"error: {error}")
        return error.exit_code
    except click.Abort:
        complain("Interrupted. What was acknowledged is safe; run the command again to carry on.")
        return 130
    except (BrokenPipeError, SystemExit) as error:  # click exits with 1 on a closed pipe, as under `| head`.
        return 0 if isinstance(error, BrokenPipeError) or error.code == 1 else int(error.code or 0)
    except MemoryError:
        os.write(2, b"error: out of memory. What was acknowledged is safe; free some and run it again.\n")
        return 4
    except OSError as error:
        hint = "" if error.errno == errno.ENOMEM else " The disk may be full."
        os.write(2, without_passwords(f"error: {error}.{hint}\n").encode(errors="replace"))
        return 4


def _show_usage_error(error: click.ClickException) -> int:
    text = io.StringIO()
    error.show(text)
    message = text.getvalue().rstrip()
    if isinstance(error, click.exceptions.NoArgsIsHelpError):
        click.echo(error.format_message())
    else:
        complain(f"{message}\n{hint_for(error)}".rstrip())
    return error.exit_code


def main() -> NoReturn:
    # The engine frees what it drops by reference counting, so the collector would only rescan books.
    gc.disable()
    _catch_crashes()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    code = run()
    sys.stderr.flush()
    os._exit(code)  # Everything is closed. Freeing millions of orders one by one would only take time.
