"""Gives each new train its driver."""

from collections.abc import Mapping
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.draws import Draws, Law
from driver_agent.drivers.baselines import FlatOut, Paced
from driver_agent.drivers.driver import Driver
from driver_agent.drivers.human import Human
from driver_agent.drivers.pilot import Pilot
from driver_agent.errors import InputError
from driver_agent.manoeuvres.mind import Mind
from driver_agent.messages import PlaceTrainInModel, ScenarioSettings, Train
from driver_agent.model import Model, formula_of
from driver_agent.settings import Settings
from driver_agent.styles import STYLES, Style, follow_advice
from driver_agent.trees import Trees

DRIVERS: Final = ("agent", "tielman", "flat-out", "paced")


class Roster:
    def __init__(
        self, model: Model, kind: str, seed: int, settings: Settings, styles: Mapping[str, Style]
    ) -> None:
        if kind not in DRIVERS:
            raise InputError(f"there is no driver {kind!r}; choose from {', '.join(DRIVERS)}")
        self._kind = kind
        self._seed = seed
        self._settings = settings
        self._trees = Trees(model)
        self._laws = {name: Law(each) for name, each in model.distributions.items()}
        self._formulas = {name: formula_of(each) for name, each in model.regressions.items()}
        self._constants = {name: float(each.value) for name, each in model.constants.items()}
        self._styles = self._share_out({**STYLES, **styles})

    def _share_out(self, styles: dict[str, Style]) -> list[tuple[float, str, Style]]:
        settings = self._settings
        shares = settings.style_shares or {
            name: self._constants[f"share_{name}"] for name in STYLES
        }
        total = float(sum(shares.values()))
        if total <= 0.0:
            raise InputError("the model gives no style a share")
        summed = 0.0
        shared: list[tuple[float, str, Style]] = []
        for name in sorted(shares):
            if name not in styles:
                raise InputError(f"there is no style {name!r}; choose from {', '.join(styles)}")
            style = styles[name]
            if self._kind == "agent":
                style = follow_advice(style, settings.advice_compliance)
            if shares[name] > 0:
                summed += shares[name] / total
                shared.append((summed, name, style))
        return shared

    def draws_for(self, train: Train) -> Draws:
        stream = f"{self._seed}/{train.replication}/"
        person = stream + (train.driver or train.name) if self._kind == "agent" else None
        return Draws(self._laws, stream + train.name, person)

    def driver_for(
        self, train: Train, placed: PlaceTrainInModel, host: ScenarioSettings, draws: Draws
    ) -> Driver:
        sight = self._constants["signal_sight_m" if host.good_sight else "poor_sight_m"]
        # A driver who waits at a red must be able to see it.
        sight = max(sight, host.red_margin + 50.0)
        beliefs = Beliefs(train, placed, host, self._settings, sight, self._kind == "agent")
        return Driver(beliefs, self._pilot(train, beliefs, draws))

    def _pilot(self, train: Train, beliefs: Beliefs, draws: Draws) -> Pilot:
        if self._kind == "flat-out":
            return FlatOut(beliefs)
        if self._kind == "paced":
            return Paced(beliefs, draws)
        mind = Mind(
            self._formulas,
            self._constants,
            self._trees,
            self._settings,
            draws,
            self._kind == "agent",
            train.kind,
        )
        return Human(mind, self._styles)
