"""What programs rely on, one fact to a line. ``python -m tests.released.surface`` adds to it."""

import contextlib
import importlib
import inspect
import os
import shlex
import tempfile
import typing
from pathlib import Path

import edgewalk
from docs import reference
from tests.support import cli
from tests.support.service import local_service
from tests.support.workshop import furnish

RECORD = Path(__file__).parents[1] / "fixtures" / "surface.txt"
_TRANSPORTS = ("in_process_transport", "InProcessAdapter")
_JSON_COMMANDS = """
betweenness edges.csv
boundary edges.csv --activity activity.csv
communities edges.csv --nodes nodes.csv --labels group
compare edges.csv --runs 2 --budget 50 --seed 1
convert edges.csv -o edges.ewg
cores edges.csv -k 5 --runs 20 --seed 1
demo --budget 100
edge edges.csv 0 1 --seed 1
edge edges.csv --ego 0 --seed 1 --epsilon 0.5
emulate edges.csv --port 0 --max-time 0.1s
estimate edges.csv --nodes nodes.csv --community infer --steps 60 --seed 1 --measure edgecut \
  --measure degree --measure clustering --measure size --measure attribute:group
estimate edges.csv --nodes nodes.csv --name drawn --sampler directory --budget 150 --seed 1 \
  --rho 0.2 0.5 --by group --measure edgecut --measure degree --measure assortativity \
  --measure homophily:group --measure quantiles:age
diff demo drawn
export demo --what job -o demo.jsonl.gz
export demo --what weights -o weights.csv
import demo.jsonl.gz --name copy
info edges.csv --nodes nodes.csv
jobs
plan edges.csv --precision 0.02 --budget 100 --seed 1
replay demo
report demo -o report.html
resume demo --steps 70
serve --port 0 --no-worker --max-time 0.1s
show demo
weights edges.csv --seed 1
cache stats
cache prune --dry-run
cache forget 17 --source graph --dry-run
db copy edgewalk.db backup.db
"""


def library():
    modules = {"edgewalk": edgewalk.__all__, "edgewalk.emulator.transport": _TRANSPORTS}
    modules["edgewalk.extension"] = importlib.import_module("edgewalk.extension").__all__
    for module, names in modules.items():
        for name in names:
            yield from _member(f"{module}.{name}", getattr(importlib.import_module(module), name))


def _member(path, member):
    yield path
    if inspect.isclass(member):
        yield from _parameters(path, member)
        yield from _attributes(path, member)
    elif inspect.isfunction(member):
        yield from _parameters(path, member)
        returned = inspect.signature(member).return_annotation
        if _is_ours(returned) and returned.__name__ not in edgewalk.__all__:
            yield from _attributes(f"{path}()", returned)


def _is_ours(kind):
    return inspect.isclass(kind) and kind.__module__.startswith("edgewalk")


def _attributes(path, kind):
    for base in filter(_is_ours, kind.__mro__):
        for name in {*vars(base), *inspect.get_annotations(base)}:
            if not name.startswith(("_", "model_")):
                yield f"{path}.{name}"
                if inspect.isroutine(method := getattr(kind, name, None)):
                    yield from _parameters(f"{path}.{name}", method)


def _parameters(path, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return
    for place, each in enumerate(parameters):
        if each.kind == each.VAR_KEYWORD:
            for options in typing.get_args(each.annotation):
                yield from (f"{path}({name}=) optional" for name in typing.get_type_hints(options))
        elif each.name != "self":
            yield f"{path}({each.name}=) {'required' if each.default is each.empty else 'optional'}"
            if each.kind != each.KEYWORD_ONLY:
                yield f"{path}({each.name}=) at {place}"


def flags():
    for name, command in reference.commands():
        yield f"edgewalk {name}"
        arguments = [each for each in command.params if not each.opts[0].startswith("-")]
        yield from (f"edgewalk {name} argument {place}" for place in range(len(arguments)))
        for option in (each for each in command.params if each not in arguments):
            for flag in (*option.opts, *option.secondary_opts):
                yield f"edgewalk {name} {flag}{' repeatable' * option.multiple}"


def json_keys():
    """Of each command, run in a furnished folder."""
    for line in _JSON_COMMANDS.strip().splitlines():
        words = shlex.split(line)
        name = " ".join(words[: 1 + (words[0] in ("cache", "db"))])
        yield from (f"{name} {key}" for key in _keys(cli.edgewalk(*words, "--json").json))


def _keys(document, path=""):
    if isinstance(document, list):
        for each in document:
            yield from _keys(each, f"{path}[]")
    elif isinstance(document, dict):
        for key, value in document.items():
            yield f"{path}.{key}"
            yield from _keys(value, f"{path}.{key}")


def routes():
    with local_service(None) as service:
        document = service.ask("GET", "/openapi.json")
    schemas = document["components"]["schemas"]
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            yield route
            yield from (f"{route} ?{each['name']}" for each in operation.get("parameters", []))
            parts = {"body": operation.get("requestBody", {}), **operation["responses"]}
            for part in (each for each in parts if each[0] not in "45"):
                for content in parts[part].get("content", {}).values():
                    fields = _fields(content.get("schema", {}), schemas, "")
                    yield from (f"{route} {part} {field}" for field in fields)


def _fields(schema, schemas, path):
    if "$ref" in schema:
        schema = schemas[schema["$ref"].rpartition("/")[2]]
    yield from (f"{path} = {value}" for value in schema.get("enum", []))
    inner = [*schema.get("anyOf", []), schema.get("items"), schema.get("additionalProperties")]
    for each in inner:
        if isinstance(each, dict):
            yield from _fields(each, schemas, path)
    for name, each in schema.get("properties", {}).items():
        yield f"{path}.{name}"
        if path.count(".") < 4:
            yield from _fields(each, schemas, f"{path}.{name}")


PARTS = {"library": library, "flags": flags, "json": json_keys, "routes": routes}


def recorded(part):
    lines = RECORD.read_text().splitlines() if RECORD.exists() else []
    return {line.removeprefix(f"{part}: ") for line in lines if line.startswith(f"{part}: ")}


def main():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ["EDGEWALK_DB"] = str(Path(folder) / "edgewalk.db")
        furnish(Path(folder))
        facts = {part: recorded(part) | set(find()) for part, find in PARTS.items()}
    lines = (f"{part}: {fact}\n" for part in facts for fact in sorted(facts[part]))
    RECORD.write_text("".join(lines))


if __name__ == "__main__":
    main()
