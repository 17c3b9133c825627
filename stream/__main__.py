"""`python -m stream` is the console script."""

from stream.cli import main

if __name__ == "__main__":
    main(prog_name="truestar")
