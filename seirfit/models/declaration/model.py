"""A validated model: compartments, flows and parameters, as plain data."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from seirfit.errors import SeirfitError
from seirfit.models.declaration.expression import Expression
from seirfit.models.declaration.priors import LogitNormal, Prior


@dataclass(frozen=True)
class Parameter:
    name: str
    symbol: str
    meaning: str
    unit: str
    default: Prior | float | None
    """A prior to fit it under, or a value to fix it at; None only for a switch's day."""
    source: str = ""
    per_pair: bool = False
    """The rate is per pair of people; `default` is then on the per-capita scale, value × N."""

    @property
    def is_share(self) -> bool:
        """Whether it lies between 0 and 1, by its unit or by its prior."""
        return self.unit == "share" or isinstance(self.default, LogitNormal)


@dataclass(frozen=True)
class Flow:
    """People a day from `source` to `target`; None is outside the population."""

    source: str | None
    target: str | None
    rate: Expression
    written: Expression
    """The rate as the file has it, with the names of definitions still in it."""


@dataclass(frozen=True)
class Switch:
    """From the day that the parameter `day` holds, parameters take the values of others."""

    day: str
    replacements: dict[str, str]


@dataclass(frozen=True)
class Observable:
    """What a series counts: a sum of flows (by position in `Model.flows`) or of compartments."""

    flows: tuple[int, ...] = ()
    compartments: tuple[str, ...] = ()


@dataclass(frozen=True)
class Model:
    """Rates use compartments, parameters and the population `N`, which is constant."""

    name: str
    title: str
    credit: str
    text: str
    """The model file, whole, so that a stored fit can rebuild its model."""
    compartments: dict[str, str]
    """Name to meaning."""
    susceptible: str
    """The main compartment of those who have never met the disease."""
    naive_shares: dict[str, float]
    """How a population that has never met the disease is divided among compartments."""
    infected: tuple[str, ...]
    recovered: str | None
    """Where people infected before the window start."""
    parameters: dict[str, Parameter]
    flows: tuple[Flow, ...]
    transmission: tuple[str, ...]
    """The parameters that time-varying transmission scales, all by one factor."""
    switch: Switch | None
    observables: dict[str, Observable]
    """By series name; always has `cases` and `prevalence`."""
    fit_to: tuple[str, ...]
    """The series fitted by default, where the data have them."""
    definitions: dict[str, Expression]
    """Named parts of rates, as written; each may use those before it."""
    stages: dict[str, int] = field(default_factory=dict)
    """By compartment, how many exponential stages in a row make its period, if more than one."""
    is_builtin: bool = False
    """A disease replaces the priors of a built-in model, and not those of a user's own."""

    @property
    def first_case(self) -> str:
        """Where to put the person who starts an outbreak: where newly counted cases arrive."""
        arrivals = {self.flows[position].target for position in self.observables["cases"].flows}
        return next((name for name in self.infected if name in arrivals), self.infected[0])

    @property
    def infections(self) -> list[Flow]:
        return [flow for flow in self.flows if self.is_infection(flow)]

    @property
    def transmitting(self) -> set[str]:
        """The compartments whose people infect others."""
        return {name for flow in self.infections for name in flow.rate.names} & set(self.infected)

    @property
    def latent(self) -> set[str]:
        """The compartments before those that transmit; if all do, before a case is counted."""
        if silent := self.upstream(self.transmitting) - self.transmitting:
            return silent
        counted = {self.flows[position].target for position in self.observables["cases"].flows}
        return self.upstream(counted & self.transmitting) - counted

    @property
    def infectious(self) -> set[str]:
        """The compartments of the infectious period."""
        return self.transmitting - self.latent

    @property
    def entered(self) -> list[int]:
        """The positions in `infected` of the compartments that new infections enter."""
        targets = {flow.target for flow in self.infections}
        return [row for row, name in enumerate(self.infected) if name in targets]

    def upstream(self, ends: Collection[str | None]) -> set[str]:
        """The infected compartments from which people reach `ends` while still infected."""
        infected, found = set(self.infected), set[str]()
        for _ in infected:
            found |= infected & {f.source for f in self.flows if f.target in {*ends, *found}}
        return found

    def downstream(self, starts: Collection[str | None]) -> set[str | None]:
        """`starts`, and wherever flows lead from them. None is the outside."""
        found = set(starts)
        for _ in self.compartments:
            found |= {flow.target for flow in self.flows if flow.source in found and flow.target}
        return found

    def naive(self, people: Any) -> dict[str, Any]:
        """Divides `people` who were never infected among the susceptible compartments."""
        return {name: share * people for name, share in self.naive_shares.items()}

    def require_every_group(self) -> None:
        """Refuse a model with a susceptible compartment that starts empty and has no inflow."""
        filled = self.downstream([None, *self.naive_shares, *self.infected])
        if empty := [flow.source for flow in self.infections if flow.source not in filled]:
            groups = dict.fromkeys([self.susceptible, *empty])
            example = ", ".join(f"{name}: 1/{len(groups)}" for name in groups)
            raise SeirfitError(
                f"In {self.name}, {empty[0]} starts empty and nothing flows into it. Add each "
                f"group's share of the population to the model file, such as start: {{{example}}}."
            )

    def is_infection(self, flow: Flow) -> bool:
        """Whether a flow makes new infections, rather than moving the infected along."""
        return flow.target in self.infected and flow.source not in self.infected
