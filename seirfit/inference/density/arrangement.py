"""The order of a problem's coordinates, and the hints about them that speed its sampling up."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from scipy.special import logit

from seirfit.inference.density.ascertainment import WALK_SD
from seirfit.inference.density.borrowed import OWN_WALK_SD, POOL_ERRORS
from seirfit.inference.density.group_drift import DRIFT
from seirfit.inference.density.parameters import IMMUNE
from seirfit.inference.density.surveys import ANTIBODY_PERIOD, survey_parameters
from seirfit.inference.layout import Layout
from seirfit.inference.target import Structure
from seirfit.models.declaration.priors import LogitNormal, LogNormal

if TYPE_CHECKING:
    from seirfit.inference.density.problem import Problem


def layout_of(problem: Problem, other_effects: Mapping[str, Sequence[str]]) -> Layout:
    """Loosely held parameters come before those that counts pin down once these are known."""
    priors = problem.priors
    of_tests = {each.name for each in survey_parameters(problem.settings.surveys)}

    def rank(name: str) -> tuple[int, float]:
        if name in (*problem.model.transmission, "r0"):
            return 3, float(priors[name].value(0.0))
        if name == "initial_share":
            return 2, 0
        if name.startswith("step_"):
            return 4, 0
        return int(not name.endswith("walk_sd") and name not in of_tests), 0

    noise = [*{each.dispersion: 0 for each in problem.compared if each.dispersion in priors}]
    noise += [name for name in problem.surveys.errors if name in priors]
    effects = dict(other_effects)
    walks = [each.ascertainment for each in problem.observations.values() if each.ascertainment]
    for walk in sorted(walks, key=lambda walk: not walk.is_severity):
        if walk.changes:
            effects[walk.block] = [f"{walk.block}_{n + 1}" for n in range(walk.changes)]
    if problem.design.borrowed and problem.design.borrowed.walk:
        effects[POOL_ERRORS] = [f"{POOL_ERRORS}_{n + 1}" for n in range(problem.walk.free_levels)]
    effects |= {name: [f"{name}_contrast_{n}" for n in range(1, 7)] for name in problem.weekdays}
    return Layout(
        noise,
        sorted((name for name in priors if name not in noise), key=rank),
        effects,
        problem.transmission.free_levels,
    )


def structure_of(problem: Problem) -> Structure:
    layout, priors, steps = problem.layout, problem.priors, problem.transmission.names
    share = next(iter(problem.observations.values())).reporting
    long_tailed = ANTIBODY_PERIOD if problem.surveys else share
    of_steps = {tuple(priors.get(name) for name in step) for step in steps}
    alike = len(of_steps) == 1 and None not in of_steps.pop()
    whole = {*(each.dispersion for each in problem.observations.values()), *problem.surveys.errors}
    of_groups = [row for row in layout.noise if layout.names[row] not in whole]
    weekdays = [layout.effect[name] for name in problem.weekdays]
    return Structure(
        scales=tuple(layout.rows_of(["walk_sd", OWN_WALK_SD])),
        long_tailed=layout.row(long_tailed) if long_tailed in priors else None,
        aside=(*of_groups, *(row for block in weekdays for row in block)),
        linear=(*layout.effect.get(DRIFT, ()), *layout.effect.get(POOL_ERRORS, ())),
        log_odds={
            layout.row(name): (sign * logit(prior.median), sign * prior.sd)
            for name, prior in priors.items()
            if isinstance(prior, LogitNormal)
            for sign in [-1 if name == IMMUNE else 1]  # the susceptible share is what matters
        }
        | _still_positive(problem)
        | _walk_sds(problem),
        exchangeable=tuple(tuple(layout.rows_of(step)) for step in steps) if alike else (),
        signals=problem.solver.signal_count,
    )


def _still_positive(problem: Problem) -> dict[int, tuple[float, float]]:
    """Roughly, the log odds that the antibodies of a typical infection last until a survey."""
    prior = problem.priors.get(ANTIBODY_PERIOD)
    if not isinstance(prior, LogNormal) or not problem.surveys.last_day:
        return {}
    steepness, age = 2.8, 0.6 * problem.surveys.last_day
    line = steepness * math.log(prior.median / age), steepness * prior.sd
    return {problem.layout.row(ANTIBODY_PERIOD): line}


def _walk_sds(problem: Problem) -> dict[int, tuple[float, float]]:
    """Lets the transport map use each walk's sd, which multiplies its effects, as a predictor.

    The map takes the log of a share. At log odds of 5 − log sd, that is nearly proportional to sd.
    """
    return {
        problem.layout.row(name): (5.0, -prior.sd)
        for name, prior in problem.priors.items()
        if name.endswith(WALK_SD) and isinstance(prior, LogNormal)
    }
