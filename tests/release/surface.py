"""What a release offers, read from the installed package through its public names alone.

`record.py` runs this on a release, and the tests run it on today's code and compare the two.
"""

import dataclasses
import importlib
import inspect
import re
import sys
from importlib import metadata

import typer

PACKAGES = ("", ".datasets", ".structures", ".models", ".inference", ".calculators", ".reports")
_PROTOCOLS = ("__len__", "__iter__", "__getitem__", "__call__")

_SURVEY, _FIT, _SHORT = "survey.csv.gz --map map.toml", "fit.nc", "--effort 0.02"
COMMANDS = {
    "survey": f"survey {_SURVEY}",
    "replay": f"replay {_SURVEY} --span 30",
    "fit": f"fit {_SURVEY} -o new-fit.nc --draws 400 --tune 150",
    "fit-auto": f"fit {_SURVEY} -o new-fit.nc --draws 400 --tune 150 --headway auto",
    "simulate": f"simulate {_FIT} --span 30 --days 2",
    "design": f"design {_FIT} --span 30 {_SHORT}",
    "design-jams": f"design {_FIT} --span 30 {_SHORT} --jams --weight-growth 0.002 --dynamic 1.1",
    "envelope": f"envelope --fit {_FIT} --span 20 --divisions 2 {_SHORT}",
    "fatigue": f"fatigue {_SURVEY} --span 30 --category 71 --stress-per-effect 0.02",
    "girder": f"girder --fit {_FIT} --span 30 --level 3000 --return-period 1 --series-order 4",
    "reduction": f"reduction --fit {_FIT} --length 200 --probability 1e-3 --full-load 10 --span 200",
    "reduction-survey": f"reduction --survey {_SURVEY} --length 200 --probability 1e-3",
    "reduction-poisson": "reduction --poisson-headway 4:15 --speed 20 --length 200 --probability 1e-3",
    "significant": "significant --load lognormal:300:30 --resistance resistance.nc",
    "significant-trend": "significant --data maxima.csv --column load --time year",
    "reliability": f"reliability --fit {_FIT} --span 30 {_SHORT} --years 2 --resistance resistance.nc "
    "--section-modulus 0.04 --dead-load normal:5000:400",
    "resistance": "resistance coupons.csv --column strength --nominal 355 -o new-resistance.nc",
    "maketruss": "maketruss pratt --bays 4 --bay-length 5 --depth 4 --area 6000 -o new-truss.toml",
    "truss": "truss truss.toml --resistance lognormal:380:30 --load 1200",
    "truss-traffic": f"truss truss.toml --resistance lognormal:380:30 --fit {_FIT} --years 2 {_SHORT}",
    "slab-wheel": "slab --wheel 80:5:1:0.2:0.5 --at 1",
    "slab": "slab --vehicles 5000 --probability 0.1",
    "slab-survey": f"slab --survey {_SURVEY} --vehicles 5000 --probability 0.1",
    "axles": "axles histogram.csv --counts bin_ --bin-width 20 --unit kN",
    "extremes": "extremes maxima.csv --column load",
    "extremes-gpd": "extremes maxima.csv --column load --model gpd --per-year 12",
    "influence": "influence load-test.csv --span 20 --axles 100 -o line.csv",
    "init": f"init {_SURVEY} -o new-study.toml",
    "inventory": f"inventory bridges.csv --fit {_FIT} -o stock {_SHORT} --jobs 1",
    "reproduce": "reproduce -o papers",
    "run": "run study.toml -o study",
    "demo": "demo -o demo",
}
"""Command lines that between them print every JSON key. They run in a copy of the release's folder."""


def entry_point():
    """The function behind the `liveload` command."""
    (found,) = metadata.entry_points(group="console_scripts", name="liveload")
    return found.load()


def exported_names():
    return {
        f"liveload{name}": sorted(importlib.import_module(f"liveload{name}").__all__) for name in PACKAGES
    }


def parameters(function):
    """Each parameter as [name, kind, default]. The default is its `repr`, or None if it is required."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def members(kind):
    """A class's public members: the parameters of each method, and None for a field or a property."""
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    found = dict.fromkeys(name for name in fields if not name.startswith("_"))
    for base in kind.__mro__:
        for name in vars(base) if base.__module__.startswith("liveload") else ():
            if name in _PROTOCOLS or not name.startswith("_"):
                member = getattr(kind, name)
                found.setdefault(name, parameters(member) if callable(member) else None)
    return found


def described(thing):
    if inspect.isclass(thing):
        return {
            "parameters": [] if issubclass(thing, Exception) else parameters(thing),
            "members": members(thing),
        }
    return {"parameters": parameters(thing) if callable(thing) else [], "members": {}}


def command_flags():
    """For each command, every spelling of every option, and each argument by its place, with what it takes."""
    root = typer.main.get_command(sys.modules[entry_point().__module__].app)
    commands = {}
    for name, command in {"": root, **root.commands}.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        commands[name] = {
            flag: {
                "required": each.required,
                "default": None if each.default is None else str(each.default),
                "repeats": bool(each.multiple or each.nargs < 0),
                "takes_value": not getattr(each, "is_flag", False),
            }
            for each in command.params
            for flag in ([f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts)
        }
    return commands


def study_keys(text):
    """Every key that a study file from `liveload init` shows, as table.key."""
    table, keys = "", []
    for line in text.splitlines():
        if heading := re.fullmatch(r"#?\[([\w.]+)\]", line):
            table = heading[1]
        elif key := re.match(r"#?(\w+) =", line):
            keys.append(f"{table}.{key[1]}")
    return keys


def leaves(value, path=""):
    """Yield the path and value of everything in a JSON value. The items of a list share one path."""
    yield path, value
    if isinstance(value, dict):
        for key, item in value.items():
            yield from leaves(item, f"{path}/{key}")
    elif isinstance(value, list):
        for item in value:
            yield from leaves(item, f"{path}[]")


def json_keys(value):
    return sorted({path for path, _ in leaves(value) if path and not path.endswith("[]")})
