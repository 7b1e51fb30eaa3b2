"""A program written against the release keeps working: names may be added, but none taken away or changed."""

import importlib
import shlex
from pathlib import Path

import pytest

import liveload

from . import answers, surface

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
SLOW = ("fit", "fit-auto", "reduction-survey", "slab-survey", "extremes-gpd", "reproduce")
CORRECTED = ["section_reliability: target has another default", "reliability --target is gone or changed"]
"""The release judged every period by the target for 50 years. The default is still 3.8 for those."""


def breaks(before, now):
    """The ways in which a call that suits the parameters `before` could fail, or differ, under those of `now`."""
    places = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    found, by_place = [], True
    for place, (name, kind, default) in enumerate(before):
        if name.startswith("_"):
            # No program can fill a private parameter, nor reach by place those behind it.
            by_place = False
        elif name not in places:
            found.append(f"{name} is gone")
        else:
            new_place, new_kind, new_default = places[name]
            if by_place and kind in POSITIONAL and (new_place != place or new_kind not in POSITIONAL):
                found.append(f"{name} has lost its place")
            if new_kind not in (kind, "POSITIONAL_OR_KEYWORD") and by_place:
                found.append(f"{name} is now {new_kind}")
            if default not in (None, new_default):
                found.append(f"{name} has another default")
    known = {name for name, _, _ in before}
    return found + [
        f"{name} is new and required"
        for name, kind, default in now
        if name not in known and default is None and not kind.startswith("VAR_") and not name.startswith("_")
    ]


@pytest.mark.parametrize(
    ("later", "fault"),
    [
        (lambda a, b=1, *, c=2: 0, None),
        (lambda a=0, b=1, c=2, *, d=3: 0, None),
        (lambda a, b=1: 0, "c is gone"),
        (lambda a, d=0, b=1, *, c=2: 0, "b has lost its place"),
        (lambda a, *, b=1, c=2: 0, "b has lost its place"),
        (lambda a, /, b=1, *, c=2: 0, "a is now POSITIONAL_ONLY"),
        (lambda a, b=5, *, c=2: 0, "b has another default"),
        (lambda a, b=1, *, c: 0, "c has another default"),
        (lambda a, b=1, *, c=2, d: 0, "d is new and required"),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(later, fault):
    found = breaks(surface.parameters(lambda a, b=1, *, c=2: 0), surface.parameters(later))
    assert fault in found if fault else found == []


def test_every_name_is_still_exported_from_each_of_its_packages(offered):
    now = surface.exported_names()
    for package, names in offered["exports"].items():
        assert set(names) <= set(now[package])
        for name in names:
            assert getattr(importlib.import_module(package), name) is getattr(liveload, name)


def test_every_function_and_class_keeps_its_parameters_and_members(offered):
    faults = []
    for name, before in offered["python"].items():
        now = surface.described(getattr(liveload, name))
        faults += [f"{name}: {fault}" for fault in breaks(before["parameters"], now["parameters"])]
        for member, called in before["members"].items():
            if member not in now["members"] or (called is None) != (now["members"][member] is None):
                faults.append(f"{name}.{member} is gone, or is another kind of member")
            elif called is not None:
                faults += [f"{name}.{member}: {fault}" for fault in breaks(called, now["members"][member])]
    assert faults == CORRECTED[:1]


def test_every_command_keeps_its_flags(offered):
    now, faults = surface.command_flags(), []
    for command, flags in offered["flags"].items():
        for flag, before in flags.items():
            today = now[command].get(flag)
            if today is None or today | {"required": before["required"]} != before:
                faults.append(f"{command} {flag} is gone or changed")
        faults += [
            f"{command} {flag} is now required"
            for flag, today in now[command].items()
            if today["required"] and not flags.get(flag, {}).get("required")
        ]
    assert faults == CORRECTED[1:]


def test_every_study_key_is_still_offered(offered, in_copy):
    liveload.init_study("survey.csv.gz", "new.toml", mapping="map.toml")
    assert set(offered["study_keys"]) <= set(surface.study_keys(Path("new.toml").read_text("utf-8")))


def test_every_command_has_its_json_keys_held(offered):
    assert {line.split()[0] for line in surface.COMMANDS.values()} == set(offered["flags"]) - {""}


def lost_keys(before, printed):
    return sorted(set(before) - set(surface.json_keys(printed)))


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] if name in SLOW else [])
        for name in surface.COMMANDS
        if name not in ("demo", "run")
    ],
)
def test_a_command_keeps_its_json_keys(name, offered, in_copy, cli):
    assert (
        lost_keys(offered["json_keys"][name], cli(*shlex.split(surface.COMMANDS[name]), "--json").json) == []
    )


def test_the_demo_keeps_its_json_keys(offered, demo):
    assert lost_keys(offered["json_keys"]["demo"], demo[1]) == []


@pytest.mark.slow
def test_the_stored_study_keeps_its_json_keys_and_its_answers(offered, answered, in_copy, cli):
    """It samples its fit anew, so its answers hold to the error of that and of the simulation."""
    printed = cli(*shlex.split(surface.COMMANDS["run"]), "--json").json
    assert lost_keys(offered["json_keys"]["run"], printed) == []
    assert answers.study(printed) == pytest.approx(answered["study"], rel=0.02)
