"""The command line. Each command imports what it needs, so that ``--help`` is quick."""

import argparse
import json
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from cfetools.model.errors import CfeError, InfeasibleError
from cfetools.model.progress import Progress
from cfetools.model.report import printable
from cfetools.version import __version__

BAD_INPUT, OUT_OF_REACH, INTERRUPTED = 2, 3, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    options = _parser().parse_args(arguments)
    if hasattr(sys.stdout, "reconfigure"):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = options.run(options)
        sys.stdout.flush()
        return status
    except CfeError as error:
        lines = map(printable, str(error).splitlines())
        print("cfetools:", "\n".join(lines), file=sys.stderr)
        out_of_reach = isinstance(error, InfeasibleError)
        if getattr(options, "json", False):
            print(json.dumps({"error": str(error), **vars(error)}))
        return OUT_OF_REACH if out_of_reach else BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as head, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cfetools",
        description="Proven least-cost portfolios for 24/7 carbon-free electricity.",
        epilog="Exit status: 0 done, 2 bad input, 3 target out of reach.",
    )
    parser.add_argument("--version", action="version", version=f"cfetools {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, run: Callable[..., int]) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
        added.set_defaults(run=run)
        return added

    app, lab = command("app", _app), command("lab", _lab)
    lab.add_argument("folder", nargs="?", type=Path, metavar="DIR", help="where to copy them")
    for server in (app, lab):
        server.add_argument("--port", type=int, metavar="N", help="by default a free one")
        server.add_argument("--host", default="127.0.0.1", help="listen here (%(default)s)")
        server.add_argument("--no-browser", action="store_true", help="only print the address")

    solve = command("solve", _solve)
    solve.add_argument("study", type=Path, metavar="STUDY", help="a study file in TOML")
    solve.add_argument("--score", type=float, metavar="P", help="such as 0.9; for every load")
    solve.add_argument("--guarantee", type=_guarantee, metavar="A", help="such as 0.95, or mean")
    solve.add_argument("--method", default="certified", help="certified, slsqp or gaussian")
    solve.add_argument("--gap", type=float, default=1e-4, help="the relative gap to prove (1e-4)")
    solve.add_argument("--time-limit", type=float, metavar="S", help="seconds to search at most")
    solve.add_argument("--json", action="store_true", help="print JSON and nothing else")
    return parser


def _guarantee(text: str) -> float | str:
    try:
        return text if text == "mean" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"write a fraction such as 0.95, or mean, not {text!r}"
        ) from None


def _app(options: argparse.Namespace) -> int:
    """Serve the apps."""
    from cfetools.apps.serve import serve_apps

    return serve_apps(options.port, options.host, not options.no_browser)


def _lab(options: argparse.Namespace) -> int:
    """Copy the notebooks, never over a changed one, and open them in JupyterLab."""
    from cfetools.apps.serve import open_lab

    return open_lab(options.folder, options.port, options.host, not options.no_browser)


def _solve(options: argparse.Namespace) -> int:
    """Find the cheapest portfolio for a study. Ctrl-C gives the best one so far."""
    import cfetools as cfe

    study = cfe.load_study(options.study)
    changes = {key: getattr(options, key) for key in ("score", "guarantee")}
    changes = {key: value for key, value in changes.items() if value is not None}
    targets = {load: replace(target, **changes) for load, target in study.targets.items()}
    with _interruptible() as progress:
        (target,) = targets.values()
        result = cfe.optimize(
            study.scenarios,
            target,
            method=options.method,
            gap=options.gap,
            time_limit=options.time_limit,
            progress=progress,
        )
    print(json.dumps({"portfolios": {result.load: result.to_dict()}}) if options.json else result)
    return 0


@contextmanager
def _interruptible() -> Iterator[Callable[[Progress], bool]]:
    """A progress bar on stderr. The first Ctrl-C ends the search, and the second the program."""
    from cfetools.solver.monitor import progress_bar

    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        signal.signal(signal.SIGINT, before)

    def report(state: Progress) -> bool:
        draw(state)
        return interrupted

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        with progress_bar() as draw:
            yield report
    finally:
        signal.signal(signal.SIGINT, before)
