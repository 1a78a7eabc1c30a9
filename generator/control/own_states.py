"""Where the states that a user's model adds begin a drive."""

import numpy as np

from generator.transcription.problem import Problem


def own_states(problem: Problem) -> dict[str, float]:
    """Each one's initial value, or else its guess for a car at rest."""
    if problem.own_model is None:
        return {}
    # Imported here, as they need CasADi.
    from generator.control.horizon import horizon_functions
    from generator.solvers.interpreted.nlp import evaluate

    functions = horizon_functions(problem.equations)
    sample = problem.road.profiles_at(np.array([problem.road.start]))[0]
    car = np.array([problem.settings[key] for key in problem.keys.control])
    values = evaluate(functions.cruise, np.zeros(5), sample, car)[0][0]
    return {
        state.name: float(value)
        for state, value in zip(functions.model.states, values, strict=True)
        if not state.start and state not in functions.inputs
    }
