"""`python -m driver_lab` is `driver-agent`."""

from driver_lab.cli import main

if __name__ == "__main__":
    main()
