"""`python -m symstab` is the `symstab` command."""

from symstab.cli import main

if __name__ == "__main__":
    main()
