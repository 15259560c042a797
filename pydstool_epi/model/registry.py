"""The bundled models: one TOML file each."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent


def bundled() -> dict[str, Path]:
    """The file of each bundled model, by name."""
    # The wheel holds the folder inside the package; a checkout holds it beside.
    folder = _PACKAGE / "models" if (_PACKAGE / "models").is_dir() else _PACKAGE.parent / "models"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}
