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
from typing import NoReturn, TextIO

import click

from ..model.errors import ModelError

INCOMPLETE, BAD_INPUT, INTERRUPTED = 1, 2, 128 + signal.SIGINT
_said = set[str]()


def show(result: str) -> None:
    _write(result, error=False)


def say(notice: str) -> None:
    """Each is said once in a command."""
    if notice not in _said:
        _said.add(notice)
        _write(notice, error=True)


def _write(text: str, error: bool) -> None:
    # A model file's text must not steer the terminal.
    text = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda match: ascii(match[0])[1:-1], text)
    try:
        click.echo(text, err=error)
    except OSError as fault:
        silence(sys.stderr if error else sys.stdout)
        # A reader such as `head` may have had enough. The work and its status then still stand.
        if not error and not isinstance(fault, BrokenPipeError):
            raise unwritten(fault) from None


def silence(stream: TextIO) -> None:
    """What is left in its buffer would fail again at exit."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def unwritten(fault: OSError) -> ModelError:
    return ModelError(f"cannot write the output: {fault.strerror}. Make room, or send it elsewhere.")


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def console() -> Iterator[None]:
    """Fit the process to a terminal while a command runs."""
    _said.clear()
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


@contextmanager
def resumable(out: str | None) -> Iterator[None]:
    """Let Ctrl-C stop the workers of a long run in good order, and say how to go on. A second one ends it at once."""

    def interrupt(*_: object) -> NoReturn:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        raise KeyboardInterrupt

    if current_thread() is not main_thread() or signal.getsignal(signal.SIGINT) is not signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except KeyboardInterrupt:
        kept = f"What is done is kept in {out}. Give the same command again to go on."
        say(f"Stopped. {kept if out else 'Nothing was kept: with --out DIR, a stopped run can go on.'}")
        raise SystemExit(INTERRUPTED) from None
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
