"""Prints each document of a YAML file as a line of JSON."""

import json
import sys
from pathlib import Path

import yaml

for document in yaml.safe_load_all(Path(sys.argv[1]).read_text(encoding="utf-8")):
    print(json.dumps(document))
