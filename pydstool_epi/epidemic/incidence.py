"""Which gains of the infected states are new infections. docs/r0.md gives the rules, with examples."""

from collections.abc import Iterable, Mapping

import sympy

from .flows import Factors, Flow, numerator_symbols

Gain = tuple[sympy.Symbol, Flow]  # with the state that it enters


def incidence(
    flows: Mapping[sympy.Symbol, list[Flow]], infected: Iterable[sympy.Symbol]
) -> dict[sympy.Symbol, list[Flow]]:
    """The flows of each infected state that make up its new infections."""
    return _Inference(flows, infected).new_infections()


class _Inference:
    """Moves new infections out of the infected equations, until only transitions are left."""

    def __init__(self, flows: Mapping[sympy.Symbol, list[Flow]], infected: Iterable[sympy.Symbol]) -> None:
        self.left = {state: flows[state] for state in infected}
        self.uninfected = {state: row for state, row in flows.items() if state not in self.left}
        self.found: dict[sympy.Symbol, list[Flow]] = {state: [] for state in self.left}

    def new_infections(self) -> dict[sympy.Symbol, list[Flow]]:
        reservoirs = self.reservoirs()
        # Repeated, because -q*beta*S*I looks like an outflow until it has gone with beta*S*I.
        while contacts := [(state, gain) for state, gain in self.contacts() if state not in reservoirs]:
            self.move(contacts)
        # A model may ignore that susceptibles run out. Its incidence is then the likeliest gain that is no transfer.
        if not any(self.found.values()):
            self.move([(state, gain) for state, gain in self.untransferred(first_order=True) if not _linear(gain)])
        self.move([(state, gain) for state, gain in self.untransferred(first_order=True) if self.is_birth(state, gain)])
        if not any(self.found.values()):
            self.move(self.untransferred(first_order=False))
        return self.found

    def move(self, gains: list[Gain]) -> None:
        """Count these gains as new infections, with all their multiples: -sigma*beta*V*I goes with beta*V*I."""
        cores = [(state, core) for state, gain in gains for core in self.cores(state, gain)]
        for state, core in dict.fromkeys(cores):
            if len(core) == 1 and next(iter(core))[0] in self.left:  # every term is a multiple of I, recovery too
                taken = [flow for flow in self.left[state] if core == flow.factors and flow.number > 0]
            else:
                taken = [flow for flow in self.left[state] if core <= flow.factors]
            self.found[state] += taken
            self.left[state] = [flow for flow in self.left[state] if flow not in taken]

    def cores(self, state: sympy.Symbol, gain: Flow) -> list[Factors]:
        """The products whose multiples belong to the same incidence as this gain."""
        shared = (core for loss in self.depletion(state, gain) for core in (loss.factors, loss.factors & gain.factors))
        return [gain.factors, *(core for core in shared if core != self.carrier(gain) or not _linear(gain))]

    def gains(self) -> list[Gain]:
        """The inflows that the infected cause."""
        return [
            (state, flow) for state, row in self.left.items() for flow in row if flow.number > 0 and self.carrier(flow)
        ]

    def contacts(self) -> list[Gain]:
        return [(state, gain) for state, gain in self.gains() if self.is_contact(state, gain)]

    def untransferred(self, first_order: bool) -> list[Gain]:
        """The gains that are no share of what an infected state loses."""
        return [
            (state, gain)
            for state, gain in self.gains()
            if (len(self.carrier(gain)) == 1) == first_order and not gain.is_share_of(self.source(gain))
        ]

    def carrier(self, flow: Flow) -> Factors:
        """The factors by which a flow grows with the infected: I or I^p, or else a function such as min(I, I0)."""
        above = [(base, power) for base, power in flow.variables if power > 0 and self.infected_in(base.free_symbols)]
        return frozenset([factor for factor in above if factor[0].as_base_exp()[0] in self.left] or above)

    def infected_in(self, symbols: Iterable[sympy.Symbol]) -> set[sympy.Symbol]:
        return {symbol for symbol in symbols if symbol in self.left}

    def causes(self, flow: Flow) -> set[sympy.Symbol]:
        return self.infected_in(numerator_symbols(self.carrier(flow)))

    def source(self, flow: Flow) -> list[Flow]:
        """The flows of the infected states that cause this one."""
        return [other for state in self.causes(flow) for other in self.left[state]]

    def is_contact(self, state: sympy.Symbol, gain: Flow) -> bool:
        """Whether a gain needs susceptibles."""
        if self.is_crowding(state, gain):
            return False
        met = [symbol for symbol in numerator_symbols(gain.variables) if symbol in self.uninfected]
        if any(
            loss.number < 0 and loss.variables == gain.variables for other in met for loss in self.uninfected[other]
        ):
            return True
        source, depletion = self.source(gain), self.depletion(state, gain)
        if gain.is_opposite_of(source):
            return False
        if gain.is_share_of(source) or self.lessens_outflow(state, gain):
            # R*gamma*I*(1 - I) is incidence all the same. Admission to a filling ward is not: its source slows too.
            slowing = [] if state in self.causes(gain) else [flow.variables for flow in source if flow.number > 0]
            return any(
                self.infected_in(numerator_symbols(loss.variables - gain.variables)) and loss.variables not in slowing
                for loss in depletion
            )
        if depletion or met:
            return True
        # Susceptibles may also hide inside a function of the state itself, as in I*(1 - I)^q.
        carrier = self.carrier(gain)
        return not _linear(gain) and state in numerator_symbols(
            gain.variables - (carrier if len(carrier) > 1 else set())
        )

    def depletion(self, state: sympy.Symbol, gain: Flow) -> list[Flow]:
        """The losses by which susceptibles without a state of their own show: the -I in beta*(K - I)*I."""
        carrier = self.carrier(gain)
        return [
            loss
            for loss in self.left[state]
            if loss.number < 0
            and carrier <= loss.variables
            and any(power > 0 and base.is_Symbol for base, power in loss.variables - carrier)
            and loss.rate <= gain.constants
            and (loss.rate or gain.variables < loss.variables)
        ]

    def lessens_outflow(self, state: sympy.Symbol, gain: Flow) -> bool:
        """Whether a gain is only the negative part of an outflow, as in -(m1 - m0)*I/(b + I) or -g*(1 - x)*I."""
        if _linear(gain) or state not in self.causes(gain):
            return False
        return any(
            not gain.constants < loss.constants  # which would make the loss a part of the gain
            if loss.variables == gain.variables
            else loss.variables < gain.variables and loss.rate <= gain.constants and bool(loss.rate or not gain.rate)
            for loss in self.left[state]
            if loss.number < 0
        )

    def is_crowding(self, state: sympy.Symbol, gain: Flow) -> bool:
        """Whether a gain is part of a death rate like (b - d)*(S + I)/K, which grows with I as it does with S."""
        if not self.lessens_outflow(state, gain):
            return False
        twins = {gain.shape * state / base for base, power in gain.variables if power > 0 and base in self.uninfected}
        return any(flow.number == gain.number and flow.shape in twins for flow in self.left[state])

    def reservoirs(self) -> set[sympy.Symbol]:
        """The states that hold pathogen which hosts shed, and which grows by itself as if it were an SIS epidemic."""
        contacts = self.contacts()
        hosts = {
            state
            for state, gain in contacts
            for flow in (gain, *self.depletion(state, gain))
            if any(base != state and not self.only_of(state, base) for base, _ in flow.variables)
        }
        fed = {
            state
            for state, gain in self.gains()
            if state not in self.causes(gain) and not gain.is_opposite_of(self.source(gain))
        }
        return (fed & {state for state, _ in contacts}) - hosts if hosts else set()

    def only_of(self, state: sympy.Symbol, factor: sympy.Expr) -> bool:
        return not any(symbol in self.left or symbol in self.uninfected for symbol in factor.free_symbols - {state})

    def is_birth(self, state: sympy.Symbol, gain: Flow) -> bool:
        """Whether a gain that needs no contact makes new hosts infected, as vertical transmission does."""
        exchange = any(
            loss.number == -gain.number and loss.constants == gain.constants and loss.variables == {(state, 1)}
            for loss in self.left[state]
        )  # as in d*(I2 - I1)
        if exchange or self.lessens_outflow(state, gain):
            return False
        if not any(self.found.values()) or any(self.shares_births(gain, row) for row in self.uninfected.values()):
            return True
        # Births lead back to where infection begins. Any other gain is a later stage, or pathogen that is shed.
        return bool(self.found[state]) and self.leads_to(state, self.causes(gain))

    def shares_births(self, gain: Flow, row: list[Flow]) -> bool:
        """Whether an uninfected state goes without these newborns, or gets the rest of them at its own birth rate."""
        if gain.is_share_of(row):
            return True
        rests = [flow.rate & gain.rate for flow in row if flow.number > 0 and flow.variables == gain.variables]
        return any(rest & flow.rate for rest in rests for flow in row if flow.number > 0 and not self.carrier(flow))

    def leads_to(self, state: sympy.Symbol, targets: set[sympy.Symbol]) -> bool:
        """Whether the gains that are left lead from a state to one of the targets."""
        seen, latest = set(targets), targets
        while latest and state not in seen:
            feeding = (self.causes(flow) for target in latest for flow in self.left[target] if flow.number > 0)
            latest = set().union(*feeding) - seen
            seen |= latest
        return state in seen


def _linear(flow: Flow) -> bool:
    return len(flow.variables) == 1 and all(base.is_Symbol for base, _ in flow.variables)
