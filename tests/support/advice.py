"""Read a file as a user would: by the flags that a refusal or a warning gives."""

import re
import shlex

from edgewalk.errors import InputError
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.readers import read_graph_file


def advice(message):
    """The keywords for each "pass --flag value" of a message."""
    found = []
    for flags in re.findall(r"pass (--.*?)(?:\.(?: |$)|$)", message, re.MULTILINE):
        words, options = iter(shlex.split(flags)), {}
        for flag in words:
            name = flag[2:].replace("-", "_")
            if name.endswith("header"):
                options["header"] = name == "header"
            else:
                value = next(words, "")
                options[name] = int(value) if name == "skip_rows" else value
        if "" not in options.values() and "and" not in options.values():
            found.append(options)
    return found


def readings(path, steps=2, **options):
    """The reading of a file and no others, or None and each that its refusal advises."""
    try:
        return read_graph_file(path, ReadOptions(**options)), []
    except InputError as error:
        advised = [options | each for each in advice(str(error)) if options | each != options]
    found = []
    for each in advised if steps else ():
        reading, further = readings(path, steps - 1, **each)
        found += [reading] if reading else further
    return None, found
