"""`python -m effortplan`."""

from effortplan.cli import main

if __name__ == "__main__":
    main()
