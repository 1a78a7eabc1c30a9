"""The paper's two tables for both back ends. It is `racegen bench`, and takes the same options."""

import sys

from generator.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["bench", *sys.argv[1:]]))
