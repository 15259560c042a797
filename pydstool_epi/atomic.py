"""Writing a set of files so that a failed or interrupted run leaves the earlier ones whole."""

import os
import signal
import stat
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from threading import current_thread, main_thread

from .model.errors import ModelError

Folder = str | os.PathLike[str]


def check_folder(folder: Folder, names: Iterable[str] = ()) -> Path:
    """The folder, after a check that files of these names can go into it. Nothing is created."""
    if not isinstance(folder, str | os.PathLike) or not os.fspath(folder) or "\0" in os.fspath(folder):
        raise ModelError(f"{folder!r} is not the name of a folder. Give one, such as 'out'.")
    path = Path(os.path.expanduser(folder))
    with explained(path):
        nearest = next(place for place in (path, *path.parents) if place.exists() or place.is_symlink())
        if not nearest.is_dir():
            raise NotADirectoryError(0, f"{str(nearest)!r} is not a folder")
        for name in names:
            if (path / name).is_dir():
                raise IsADirectoryError(0, f"it holds a folder called {name}")
        tempfile.TemporaryFile(dir=nearest).close()
    return path


def write_files(folder: Folder, files: Mapping[str, bytes]) -> None:
    """Put these contents, by name, into a folder, which is made if need be. None moves in before all are on disk."""
    path = check_folder(folder, files)
    drafts = {name: path / f".{name}.{os.urandom(6).hex()}" for name in files}
    with uninterrupted(), explained(path), ExitStack() as undo:
        for place in reversed((path, *path.parents)):
            if not place.exists():
                place.mkdir(exist_ok=True)
                undo.callback(_remove, place)
        for name, draft in drafts.items():
            undo.callback(_remove, draft)
            with draft.open("xb") as file:  # and not by tempfile, whose files only their owner can read
                file.write(files[name])
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):  # a file that is replaced keeps its permissions
                draft.chmod(stat.S_IMODE((path / name).stat().st_mode))
        for name, draft in drafts.items():
            draft.replace(path / name)
        undo.pop_all()


def _remove(path: Path) -> None:
    with suppress(OSError):
        (path.rmdir if path.is_dir() else path.unlink)()


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ModelError(f"cannot write into {str(folder)!r}: {error.strerror}. Choose another folder.") from None


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and `kill` until the end, so that old and new files are not left mixed."""
    held: list[int] = []
    handlers = {
        number: signal.signal(number, lambda caught, _: held.append(caught))
        for number in (signal.SIGINT, signal.SIGTERM)
        if current_thread() is main_thread() and signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])
