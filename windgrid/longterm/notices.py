"""What the user is told of an extension."""

from collections.abc import Iterator, Sequence

import numpy as np

from windgrid.config.extending import Extending
from windgrid.errors import listed
from windgrid.kernels.longterm.resampling import HOUR
from windgrid.longterm.calibrate import COMPLETE
from windgrid.longterm.choose import UNPLACED
from windgrid.longterm.records import Site
from windgrid.longterm.relation import Link, Relation
from windgrid.longterm.timeline import Timeline

# A record that reaches less of the period than this does not stand for it.
_WHOLE = 0.9


def references_text(outcome: Relation | str) -> str:
    """A site's references with their clock offsets, or why it has none."""
    if isinstance(outcome, str):
        return f"none: {outcome}"
    return ", ".join(dict.fromkeys(map(_link_text, outcome.links)))


def _link_text(link: Link) -> str:
    return link.record.name + (f" ({link.lag / HOUR:+g} h)" if link.lag else "")


def about_results(
    ids: Sequence[str], outcomes: Sequence[Relation | str], timeline: Timeline, settings: Extending
) -> Iterator[str]:
    """The period, and the stations whose results need a second look."""
    pairs = list(zip(ids, outcomes, strict=True))
    extended = {id: one for id, one in pairs if isinstance(one, Relation)}
    if extended:
        yield f"Extended by prediction to {timeline}: {listed(extended)}."
    if left := [f"{id} ({why})" for id, why in pairs if id not in extended and why != COMPLETE]:
        yield f"Not extended: {listed(left, 4)}."
    unreached = {id: 1 - one.reach for id, one in extended.items() if one.reach < _WHOLE}
    if short := [f"{id} ({share:.0%} of it)" for id, share in unreached.items()]:
        yield (
            f"The references leave part of the period open at {listed(short)}; --start and --end "
            "set a period that all can reach."
        )
    # The weather reaches a place before some of its neighbours and after others. A clock is early
    # or late against all.
    shifted = [
        f"{id} ({one.links[0].lag / HOUR:+g} h)"
        for id, one in extended.items()
        if abs(sum(np.sign(link.lag) for link in one.links)) == len(one.links)
    ]
    if shifted:
        yield (
            f"A clock offset from the references was found, and allowed for, at {listed(shifted)}. "
            "With + the station's times are later; check its time zone and stamps."
        )
    if extended and settings.method == "least_squares":
        yield "Least squares narrows the spread of speeds, and so understates power and energy."
    if lines := [f"{id}: {text}" for id, one in extended.items() if (text := _line_text(one))]:
        yield f"Fitted lines: {listed(lines)}."


def _line_text(relation: Relation) -> str:
    """The main level's equation, if it has just one."""
    lines = next(iter(relation.levels.values()))
    if lines.slopes.shape != (1, 2):
        return ""
    slope = lines.gain * lines.slopes[0, 0]
    offset = lines.gain * lines.offsets[0, 0] + lines.shift
    return f"{slope:.5f} × {relation.links[0].record.name} {offset:+.5f} m/s"


def about_inputs(
    sites: Sequence[Site], references: Sequence[Site], timeline: Timeline, settings: Extending
) -> Iterator[str]:
    """Breaks, and positions that were missed."""
    own, others = _breaks(sites, timeline), _breaks(references, timeline)
    if settings.adjust_breaks:
        if found := list(dict.fromkeys(own + others)):
            yield f"Speeds before these breaks are scaled to those after: {listed(found)}."
    else:
        if own:
            yield f"Breaks are left as measured, unless you pass --adjust-breaks: {listed(own)}."
        if others := [text for text in others if text not in own]:
            yield (
                "References serve only on the side of a break on which they overlap a station, "
                f"unless you pass --adjust-breaks: {listed(others)}."
            )
    if len(references) > UNPLACED and np.isnan([s.place for s in (*sites, *references)]).any():
        yield (
            f"Where a position is unknown, only the {UNPLACED} longest records are tried as "
            "references; a station table (--stations) gives positions."
        )


def _breaks(sites: Sequence[Site], timeline: Timeline) -> list[str]:
    return [
        f"{record.name} in {timeline.first_year + np.searchsorted(timeline.years, day)} "
        f"({factor - 1:+.0%})"
        for site in sites
        for record in site.records
        for day, factor in record.factors
    ]
