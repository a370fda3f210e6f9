"""``python -m windfield`` runs the command."""

from windfield.cli import main

if __name__ == "__main__":
    main()
