"""What the cases of one family share. It travels to the workers, and needs no file."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from generator.common.errors import InputWarning
from generator.roads.road import Road
from generator.scenarios.reader import ScenarioDocument, scenario_of
from generator.scenarios.track import road_of
from generator.transcription.problem import Problem, transcribe

ORIGIN = "option"


@dataclass(frozen=True, eq=False)
class Family:
    """`fitted` is the road of the document's track files, if it has any."""

    document: ScenarioDocument
    fitted: Road | None

    def scenario(self, values: Mapping[str, object]) -> tuple[Problem, list[str]]:
        """A case, and its warnings. Only one thread may be in here at a time."""
        document = self.document.layered(values, ORIGIN)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            reshaped = any(key.startswith("track.") for key in values)
            road = road_of(document, self.fitted) if reshaped else self._road
            scenario = transcribe(scenario_of(document, road))
        return scenario, [str(each.message) for each in caught if each.category is InputWarning]

    @cached_property
    def _road(self) -> Road:
        return road_of(self.document, self.fitted)
