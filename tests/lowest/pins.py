"""Prints the lowest version of each library that setup.cfg allows, as requirements for pip."""

import configparser
from pathlib import Path

setup = configparser.ConfigParser()
setup.read(Path(__file__).parents[2] / "setup.cfg")
extras = setup["options.extras_require"]
print("".join([setup["options"]["install_requires"], extras["cluster"], extras["solvers"]]).replace(">=", "=="))
