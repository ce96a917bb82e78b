"""`python -m gnuradio.aerolink` is the `aerolink` command."""

from .cli.main import main

if __name__ == "__main__":
    main()
