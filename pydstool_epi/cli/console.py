"""What every command prints, and where: results to standard output, and all else to standard error."""

import atexit
import gc
import io
import logging
import os
import re
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from threading import current_thread, main_thread

import click

INCOMPLETE, BAD_INPUT = 1, 2


def show(result: str) -> None:
    _write(result, error=False)


def say(notice: str) -> None:
    _write(notice, error=True)


def _write(text: str, error: bool) -> None:
    # A model file's text must not steer the terminal.
    text = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda match: ascii(match[0])[1:-1], text)
    try:
        click.echo(text, err=error)
    except BrokenPipeError:  # the reader, such as `head`, has had enough: the work and its status still stand
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), (sys.stderr if error else sys.stdout).fileno())


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def console() -> Iterator[None]:
    """Fit the process to a terminal while a command runs."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            with suppress(io.UnsupportedOperation):
                stream.reconfigure(errors="backslashreplace")  # not every terminal has a β
    with ExitStack() as undo:
        logger, handler = logging.getLogger("pydstool_epi"), _Notices()
        logger.addHandler(handler)
        undo.callback(logger.removeHandler, handler)
        undo.enter_context(warnings.catch_warnings())
        warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
        # The libraries make a million objects as they load. To scan them for garbage, then and at exit, takes a second.
        undo.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(500_000)
        atexit.register(gc.freeze)
        # Compiled code and the compiler delay or swallow a KeyboardInterrupt, so let Ctrl-C end the process itself.
        if current_thread() is main_thread() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            undo.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_DFL))
        yield
