"""`python -m fesma_uq` is the command."""

from fesma_uq.cli.main import main

if __name__ == "__main__":
    main()
