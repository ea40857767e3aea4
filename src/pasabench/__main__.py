"""`python -m pasabench` is the `pasabench` command."""

from pasabench.cli import main

if __name__ == "__main__":
    main()
