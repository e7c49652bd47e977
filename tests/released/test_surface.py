"""A program written against a release keeps working."""

import pytest

from tests.released import surface


def broken(released, current):
    """What is gone, and what a caller must now give that it need not have before."""
    # A parameter may become optional, and a flag repeatable.
    allowed = {
        fact.replace(" optional", " required").removesuffix(" repeatable") for fact in current
    }
    newly_required = {
        fact
        for fact in current - released
        if fact.endswith(" required") and fact.rpartition("(")[0] in released
    }
    return sorted(released - current - allowed | newly_required)


@pytest.mark.parametrize("part", surface.PARTS)
def test_the_released_surface_only_grows(workshop, part):
    released = surface.recorded(part)
    assert len(released) > 100
    assert broken(released, set(surface.PARTS[part]())) == []


def test_a_removed_or_newly_required_parameter_is_a_break():
    released = {"f", "f(a=) required", "f(b=) optional"}
    assert broken(released, {"f", "f(a=) optional", "f(b=) optional", "f(c=) optional"}) == []
    assert broken(released, {"f", "f(a=) required"}) == ["f(b=) optional"]
    assert broken(released, released | {"f(c=) required"}) == ["f(c=) required"]
