"""Builds the manual as a site. Any warning fails it.

./run docs [--out FOLDER] [--no-studies]
"""

import argparse
import os
import sys
from pathlib import Path

from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, default=HERE.parents[1] / "build/site", metavar="FOLDER")
    parser.add_argument("--no-studies", action="store_true", help="show the notebooks without running them")
    options = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Pages made from the code change when their sources do not, so all are read afresh.
    flags = ["--fail-on-warning", "--keep-going", "--fresh-env", "--quiet", "--conf-dir", str(HERE)]
    flags += ["--define", "nb_execution_mode=off"] * options.no_studies
    if not (failed := build_main([*flags, str(HERE.parent), str(options.out)])):
        print(f"The manual is at {(options.out / 'index.html').resolve().as_uri()}")
    sys.exit(failed)
