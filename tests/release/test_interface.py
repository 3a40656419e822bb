"""A program written for the release still runs: its names, arguments, flags and columns."""

import pytest

import ncsimo as nc
from release import surface

RELEASES = {version: surface.released(version) for version in ("0.1.0", "0.2.0", "0.3.0")}


def each_released(part, but=()):
    cases = [
        pytest.param(name, then, id=f"{version} {name}")
        for version, release in RELEASES.items()
        for name, then in release[part].items()
        if (version, name) not in but
    ]
    return pytest.mark.parametrize(("name", "then"), cases)


@pytest.mark.parametrize("version", RELEASES)
def test_every_name_is_still_public(version):
    assert set(RELEASES[version]["names"]) - set(surface.public_names()) == set()


@each_released("signatures", but=[("0.1.0", "Channel.standard")])
def test_a_call_takes_its_arguments_and_needs_no_others(name, then):
    now = surface.arguments(surface.find(name))
    positional = [argument for argument in then if not argument.startswith("*")]
    # An argument may gain a default.
    for old, new in zip(positional, now[: len(positional)], strict=True):
        assert old in (new, new.partition("=")[0])
    assert set(then) - set(now) - {argument.partition("=")[0] for argument in now} == set()
    assert [argument for argument in now if argument not in then and "=" not in argument] == []


def test_a_standard_profile_is_named_in_either_way():
    # `name` now also labels a channel, so the signature alone cannot show this.
    _, *keywords = RELEASES["0.1.0"]["signatures"]["Channel.standard"]
    assert set(keywords) <= set(surface.arguments(nc.Channel.standard))
    by_keyword = nc.Channel.standard(name="EPA", symbol_rate=5e6)
    assert by_keyword == nc.Channel.standard("EPA", symbol_rate=5e6)
    assert by_keyword.powers.round(3).tolist() == [0.94, 0.057, 0.003]


@each_released("classes")
def test_a_class_keeps_its_bases_and_members(name, then):
    now = surface.classes()[name]
    assert set(then["bases"]) <= set(now["bases"])
    assert set(then["members"]) <= set(now["members"])
    assert now["unpacks_as"] == then["unpacks_as"]


@each_released("flags")
def test_a_command_takes_its_flags_and_needs_no_others(name, then):
    now = surface.flags()[name]
    for flag, takes in then.items():
        assert now.get(flag) in (takes, takes.removeprefix("required "), f"{takes}s"), flag
    assert [flag for flag in now if flag not in then and "required" in now[flag]] == []


@each_released("columns")
def test_a_command_prints_its_columns_first(name, then):
    now = surface.columns(name)
    assert {place: now[place][: len(names)] for place, names in then.items()} == then


@pytest.mark.parametrize("version", RELEASES)
def test_a_sweep_returns_its_columns_first(version):
    then = RELEASES[version]["sweep_columns"]
    assert surface.sweep_columns()[: len(then)] == then
