"""The posterior of `seir` with a random walk, written afresh in NumPyro. Imports no seirfit.

Run as `python numpyro_seir.py JOB.npz ANSWER.npz`; benchmarks/nuts.py writes the job.
"""

import os
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jax import Array, lax
from numpyro.infer import NUTS
from numpyro.infer.util import potential_energy
from scipy.linalg import helmert
from scipy.special import logit

numpyro.enable_x64()
# Compiling each time loop as one kernel makes a gradient seven times cheaper than XLA's default.
os.environ["XLA_FLAGS"] = (
    "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1000000"
    " --xla_cpu_multi_thread_eigen=false"
)

Job = dict[str, Any]
Sites = dict[str, Array]


class Seir:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.names = [str(name) for name in job["names"]]
        self.locations = np.where(job["is_share"], logit(job["medians"]), np.log(job["medians"]))
        self.weekday_scale = job["weekday_sd"] * np.sqrt(7 / 6)
        days = job["last_days"].max() + 1
        self.knots = np.linspace(0, days, int(np.ceil(days / job["knot_days"])) + 1).round()
        brownian = np.minimum.outer(self.knots[1:], self.knots[1:]) / job["walk_days"]
        self.walk_root = np.linalg.cholesky(brownian)
        self.weekday = (job["first_weekday"] + np.arange(days)) % 7
        periods = zip(job["first_days"], job["last_days"], strict=True)
        self.report, self.day = np.transpose(
            [(n, day) for n, (first, last) in enumerate(periods) for day in range(first, last + 1)]
        )

    def model(self, onsets: Array | None = None) -> None:
        """`onsets` saves a second solve where the coordinates have needed one already."""
        job, values = self.job, {}
        for name, location, sd, is_share in zip(
            self.names, self.locations, job["sds"], job["is_share"], strict=True
        ):
            link = dist.transforms.SigmoidTransform if is_share else dist.transforms.ExpTransform
            prior = dist.TransformedDistribution(dist.Normal(location, sd), link())
            values[name] = numpyro.sample(name, prior)
        weekdays = numpyro.sample("weekdays", dist.ZeroSumNormal(self.weekday_scale, (7,)))
        walk = dist.MultivariateNormal(scale_tril=values["walk_sd"] * self.walk_root)
        levels = numpyro.sample("levels", walk)
        if onsets is None:
            _, onsets = self.solve(values, levels, jnp.zeros((len(levels), 4)))
        daily = values["reporting"] * onsets * (7 * jax.nn.softmax(weekdays))[self.weekday]
        means = jax.ops.segment_sum(daily[self.day], self.report, len(job["counts"]), True)
        noise = dist.NegativeBinomial2(means, values["dispersion"])
        numpyro.sample("cases", noise, obs=job["counts"])

    def solve(self, values: Sites, offsets: Array, gains: Array) -> tuple[Array, Array]:
        """The knots' levels and each day's onsets, by Runge–Kutta.

        A level is its offset plus `gains` times the level and log (S, E, I) at the knot before.
        """
        population, steps = self.job["population"], int(self.job["steps_a_day"])
        sigma, gamma = values["sigma"], values["gamma"]
        infectious = population * values["initial_share"] / (1 + values["initial_ratio_E"])
        exposed = infectious * values["initial_ratio_E"]
        removed = jnp.maximum(self.job["cases_before"] / values["reporting"] - infectious, 0)
        start = jnp.array([population - exposed - infectious - removed, exposed, infectious])

        def slope(state: Array, contact: Array) -> Array:
            infections, onsets = contact * state[0] * state[2], sigma * state[1]
            return jnp.array([-infections, infections - onsets, onsets - gamma * state[2], onsets])

        def step(state: Array, given: tuple[Array, Array]) -> tuple[Array, Array]:
            h, (early, middle, late) = given
            state = jnp.append(state, 0.0)
            a = slope(state, early)
            b = slope(state + h / 2 * a, middle)
            c = slope(state + h / 2 * b, middle)
            state += h / 6 * (a + 2 * b + 2 * c + slope(state + h * c, late))
            return state[:3], state[3]

        # Segments differ in length by a day, so the shorter ones end with steps of size zero.
        lengths = np.diff(self.knots)[:, None]
        times = np.arange(lengths.max() * steps) / steps
        inside = times < lengths
        shares = (times[:, None] + np.array([0, 0.5, 1]) / steps) / lengths[..., None]

        def segment(carry: tuple[Array, Array], given: tuple[Array, ...]) -> tuple[Any, Any]:
            (state, level), (offset, gain, sizes, share) = carry, given
            following = offset + gain[0] * level + gain[1:] @ jnp.log(state)
            contacts = values["beta"] / population * jnp.exp(level + share * (following - level))
            state, onsets = lax.scan(step, state, (sizes, contacts))
            return (state, following), (following, onsets)

        _, (levels, onsets) = lax.scan(
            segment, (start, 0.0), (offsets, gains, inside / steps, shares)
        )
        return levels, onsets[inside].reshape(-1, steps).sum(axis=1)

    def unconstrained(self, scores: Array) -> Sites:
        """NumPyro's own coordinates. They are linear in the scores, so no Jacobian is due."""
        count = len(self.names)
        sites = dict(zip(self.names, self.locations + self.job["sds"] * scores[:count]))  # noqa: B905
        weekdays = self.weekday_scale * scores[count : count + 6] @ helmert(7)
        return sites | {"weekdays": dist.transforms.ZeroSumTransform().inv(weekdays)}

    def log_density(self, point: Array, onsets: Array | None = None) -> Array:
        sites = self.unconstrained(point) | {"levels": point[len(self.names) + 6 :]}
        return -potential_energy(self.model, (onsets,), {}, sites)

    def values(self, scores: Array) -> Sites:
        sites = self.unconstrained(scores)
        return {
            name: jax.nn.sigmoid(sites[name]) if is_share else jnp.exp(sites[name])
            for name, is_share in zip(self.names, self.job["is_share"], strict=True)
        }


def learned_map(seir: Seir, job: Job, innovations: Array) -> tuple[Array, Array, Array]:
    """seirfit's triangular map, from its coefficients: the point, its onsets, the log Jacobian."""
    size, count = len(innovations), len(job["centre"])
    monomials, column = np.unique(job["terms"][:, 1:], axis=0, return_inverse=True)
    weights = np.zeros((2 * size + 4 * (size - count), len(monomials)))
    np.add.at(weights, (job["terms"][:, 0], column), job["coefficients"])

    def slots(rows: list[int] | slice, u: Array) -> Array:
        used = weights[rows].any(axis=0)
        i, j, k = monomials[used].T
        return weights[rows][:, used] @ (u[i] * u[j] * u[k])

    leans = np.pad(job["leans"], (0, size - len(job["leans"])))
    root, mean_root = jnp.sqrt(1 + innovations**2), 1.3545
    scales = (1 + (2 - mean_root**2) * leans**2) ** -0.5
    skewed = scales * (innovations + leans * (root - mean_root))
    slopes = scales * (1 + leans * innovations / root)

    u, found = jnp.ones(count + 1), []
    for row, (intercept, slope) in enumerate(job["log_odds"]):
        mean, log_sd = slots([row, size + row], u)
        found.append(mean + jnp.exp(log_sd) * skewed[row])
        raw = jax.nn.log_sigmoid(intercept + slope * found[row]) if slope else found[row]
        u = u.at[row + 1].set((raw - job["centre"][row]) / job["spread"][row])
    scores = jnp.array(found)
    means, log_sds, gains = jnp.split(slots(slice(None), u), [size, 2 * size])
    offsets = (means + jnp.exp(log_sds) * skewed)[count:]
    levels, onsets = seir.solve(seir.values(scores), offsets, gains.reshape(-1, 4))
    return jnp.concatenate([scores, levels]), onsets, (log_sds + jnp.log(slopes)).sum()


def run_nuts(log_density: Callable[[Array], Array], job: Job) -> Job:
    """One chain from each of the job's starts, with compilation timed apart."""
    warm_up, draws = int(job["warm_up"]), int(job["draws"])

    def chain(key: Array, start: Array) -> tuple[Array, ...]:
        kernel = NUTS(
            potential_fn=lambda position: -log_density(position),
            target_accept_prob=float(job["acceptance"]),
        )

        def advance(state: Any, _: None) -> tuple[Any, tuple[Array, ...]]:
            state = kernel.sample(state, (), {})
            return state, (state.z, state.num_steps, state.diverging)

        _, record = lax.scan(advance, kernel.init(key, warm_up, start), length=warm_up + draws)
        return tuple(field[warm_up:] for field in record)

    keys = jax.random.split(jax.random.key(1), len(job["starts"]))
    began = time.process_time()
    compiled = jax.jit(chain).lower(keys[0], job["starts"][0]).compile()
    ready = time.process_time()
    chains = [compiled(key, start) for key, start in zip(keys, job["starts"], strict=True)]
    positions, steps, diverging = (np.array(field) for field in zip(*chains, strict=True))
    return {
        "compile_seconds": ready - began,
        "run_seconds": time.process_time() - ready,
        "chains": positions,
        "gradients_a_draw": steps.mean(),
        "divergences": diverging.sum(),
    }


def answer(job: Job) -> Job:
    seir = Seir(job)
    forward = partial(learned_map, seir, job)

    def log_density(innovations: Array) -> Array:
        point, onsets, log_jacobian = forward(innovations)
        return seir.log_density(point, onsets) + log_jacobian

    found = run_nuts(log_density, job)
    batch = jax.jit(jax.vmap(forward))
    found["chains"] = np.array([batch(chain)[0] for chain in found["chains"]])
    points, _, log_jacobians = batch(job["starts"])
    if not np.allclose(points, job["start_points"], atol=1e-3):
        sys.exit("This map differs from seirfit's. Bring `learned_map` up to date.")
    if "probes" in job:
        exact = Seir(job | {"steps_a_day": 16})
        found["log_densities"] = jax.jit(jax.vmap(exact.log_density))(job["probes"])
        jacobians = jax.jit(jax.vmap(jax.jacfwd(lambda start: forward(start)[0])))(job["starts"])
        found["jacobian_error"] = abs(np.linalg.slogdet(jacobians)[1] - log_jacobians).max()
    return found


if __name__ == "__main__":
    np.savez(sys.argv[2], **answer(dict(np.load(sys.argv[1]))))
