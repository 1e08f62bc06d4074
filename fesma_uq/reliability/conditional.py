"""The failure probability given measurements: the failing share of the posterior's mass."""

import math
from dataclasses import replace

import numpy as np

from fesma_uq.core.arrays import Array
from fesma_uq.core.text import show
from fesma_uq.probability.joint import Joint
from fesma_uq.probability.sequential import (
    Scores,
    Target,
    Walk,
    importance_sample,
    proposal,
    resampled,
    walk,
)
from fesma_uq.reliability import codes
from fesma_uq.reliability.automatic import Simulation
from fesma_uq.reliability.limit_state import LimitState
from fesma_uq.reliability.simulation import Estimate

_PARTICLES, _SLOW_PARTICLES = 4_000, 500
_RUNS_PER_PARTICLE = 100  # what a walk to beta 5 and its estimate take
_LEAST_WALKS = 2  # so that one can find a failure region that the other has missed
_DISAGREEMENT = 1.2  # in the logarithm of pf; a walk's own error is a few tenths
_UNANSWERED_SAMPLES = 2_000
_MOST_DRAWS = 1_000_000
_NONE_SEEN = 3  # the 95 % bound of a count of zero


def given_measurements(
    state: LimitState, joint: Joint, rng: np.random.Generator, target_cov: float, budget: int
) -> Simulation:
    """`state` has the priors. The likelihood is found anew, so the sample limits no tail."""
    inputs, scorer = state.evaluator.inputs, joint.observations.scorer(state.evaluator.runner)
    places = [list(inputs.uncertain).index(name) for name in joint.priors]
    prior = inputs.without(inputs.keys() - joint.priors.keys())
    cheap = state.evaluator.model.cheap and joint.observations.cheap
    count = min(_PARTICLES if cheap else _SLOW_PARTICLES, max(budget // _RUNS_PER_PARTICLE, 100))

    def from_posterior() -> Array:
        u = rng.standard_normal((count, state.dimensions))
        u[:, places] = joint.sample.u[resampled(joint.weights, count, rng)]
        return u

    def target_of(member: int | None) -> Target:
        def target(u: Array) -> Scores:
            each = state.each(u)
            g = state.combine(each) if member is None else np.nan_to_num(each[member], nan=-np.inf)
            known = scorer(prior.from_normal(u[:, places])).log_weight()
            return Scores(known, np.where(g == 0, 1e-300, -g))

        return target

    each = state.each(from_posterior())
    state.balance(each)
    state.inverted = bool(np.mean(state.combine(each) <= 0) > 0.5)
    members = [None] if state.inverted or len(each) == 1 else list(range(len(each)))
    repeats = _LEAST_WALKS if len(members) == 1 else 1
    walks = [
        walk(
            target_of(member), from_posterior(), 1.0, rng, lambda: state.evaluations < budget * 0.7
        )
        for member in members * repeats
    ]
    # Where a walk has ended short of failure, at most this much lies beyond.
    unseen = sum(math.exp(w.log_mass) * _share_beyond(w) for w in walks if not w.arrived) / repeats
    arrived = [one for one in walks if one.arrived]
    if not arrived:
        return Simulation(Estimate("importance", 0.0, math.inf, (0.0, min(unseen, 1.0)), 0), [])
    target = target_of(None)
    cloud = proposal(target, arrived, rng)
    aim = max(target_cov**2 - joint.sample.cov**2, target_cov**2 / 4)
    left = max(budget - state.evaluations, count)
    found = importance_sample(
        target, cloud, rng, 1 / aim if aim else math.inf, count, min(left, _MOST_DRAWS)
    )
    pf = math.exp(found.log_mass - joint.sample.log_mass)
    estimate = Estimate.with_cov(
        "importance", pf, math.hypot(found.cov, joint.sample.cov), state.evaluations
    )
    if pf:
        state(found.u[resampled(found.weights, min(count, _UNANSWERED_SAMPLES), rng)])
        estimate = replace(estimate, unanswered=pf * state.unanswered.mean())
    masses = [math.exp(one.log_mass) for one in arrived]
    rough = Estimate.with_cov(
        "subset", min(sum(masses) / (len(masses) if repeats > 1 else 1), 1), 0, 0
    )
    low, high = (math.log(max(end, 1e-300)) for end in (max(masses), sum(masses) + unseen))
    agrees = (
        pf
        and min(low, math.log(rough.pf or 1e-300)) - _DISAGREEMENT
        < math.log(pf)
        < high + _DISAGREEMENT
    )
    doubts = []
    if not agrees or (repeats == 1 and unseen > max(target_cov, 0.1) * pf):
        text = (
            f"Importance sampling gives {show(pf, 3)}, but subset simulation"
            f" {show(rough.pf, 3)} to {show(rough.pf + unseen, 3)}, so pf is not sure."
        )
        doubts.append(codes.METHODS_DISAGREE(state.subject, text))
    return Simulation(estimate, [], (), tuple(doubts))


def _share_beyond(ended: Walk) -> float:
    return (np.count_nonzero(ended.log_weight > -np.inf) + _NONE_SEEN) / len(ended.u)
