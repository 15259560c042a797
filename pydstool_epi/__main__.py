"""`python -m pydstool_epi` is the command `pydstool-epi`."""

from .cli import main

if __name__ == "__main__":
    main(prog_name="pydstool-epi")
