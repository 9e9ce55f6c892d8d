"""Write the app as a static site. `python build.py` is `heartloop build`, from a checkout."""

import sys

from dashboard.cli import main

if __name__ == "__main__":
    sys.exit(main(["build", *sys.argv[1:]]))
