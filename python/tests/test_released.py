"""pygtsne keeps the signatures and flags in testdata/released/python.txt. Run as a script, this extends that list."""

import argparse
import inspect
import sys
import typing
from pathlib import Path

import pygtsne
from pygtsne.__main__ import _parser

RELEASED = Path(__file__).resolve().parents[2] / "testdata" / "released" / "python.txt"


def signature_surface(name, function):
    """Each argument has words for how it can be passed. `needs` lists those that a call must give."""
    found = {f"{name} needs": []}
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        words = found[f"{name}({argument.name})"] = []
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            continue
        if argument.kind != argument.KEYWORD_ONLY:
            words.append(f"position={position}")
        if argument.kind != argument.POSITIONAL_ONLY:
            words.append("keyword")
        if argument.default is argument.empty:
            found[f"{name} needs"].append(argument.name)
        else:
            words.append(f"default={argument.default!r}")
        if typing.get_origin(argument.annotation) is typing.Literal:
            words.extend(map(str, typing.get_args(argument.annotation)))
    return found


def parser_surface(name, parser):
    found = {f"{name} needs": []}
    positionals = 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, subparser in action.choices.items():
                found |= parser_surface(f"{name} {word}", subparser)
            continue
        positionals += not action.option_strings
        spellings = action.option_strings or [f"argument-{positionals}"]
        for spelling in spellings:
            found[f"{name} {spelling}"] = ["switch" if action.nargs == 0 else "value"]
        if action.required:
            found[f"{name} needs"].append(spellings[-1])
    return found


def surface():
    found = parser_surface("python -m pygtsne", _parser())
    for name in pygtsne.__all__:
        value = getattr(pygtsne, name)
        if inspect.isfunction(value):
            found |= signature_surface(name, value)
        elif inspect.isclass(value):
            found[name] = [base.__name__ for base in value.__bases__]
            for member, method in inspect.getmembers(value, inspect.isfunction):
                is_public = member == "__init__" or not member.startswith("_")
                if is_public and inspect.unwrap(method).__module__.startswith("pygtsne"):
                    found |= signature_surface(f"{name}.{member}", method)
    return found


def released():
    lines = (line.partition(":") for line in RELEASED.read_text().splitlines())
    return {name: words.split() for name, _, words in lines}


def broken(old, now):
    problems = []
    for name, words in old.items():
        if name not in now:
            problems.append(f"{name} is gone")
            continue
        lost = set(now[name]) - set(words) if name.endswith(" needs") else set(words) - set(now[name])
        if lost:
            problems.append(f"{name} was {words}, and is now {now[name]}")
    return problems


def test_what_was_released_keeps_working():
    assert released()
    assert broken(released(), surface()) == []


def test_a_signature_may_only_grow():
    def breaks(function):
        return broken(signature_surface("f", lambda a, b=1: None), signature_surface("f", function))

    assert not breaks(lambda a, b=1, c=2, *, d=3: None)
    assert not breaks(lambda a=0, b=1: None)
    assert breaks(lambda a: None)
    assert breaks(lambda a, b=2: None)
    assert breaks(lambda a, c=2, b=1: None)
    assert breaks(lambda a, *, b=1: None)
    assert breaks(lambda a, b=1, *, c: None)


if __name__ == "__main__":
    now = surface()
    problems = broken(released(), now)
    if problems:
        sys.exit("\n".join(problems))
    RELEASED.write_text("".join(" ".join([f"{name}:", *now[name]]) + "\n" for name in sorted(now)))
