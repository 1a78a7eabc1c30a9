"""Vehicle models. Each is the module of its name, with a function `define(model)`.

Importing this package, or `parameters`, does not import CasADi.
"""

MODELS = {
    "planar": "Kinematic bicycle that takes the road to be flat",
    "kinematic": "Kinematic bicycle with a friction cone",
    "dynamic": "Dynamic bicycle with lateral Pacejka tyres",
    "two_track": "Four combined-slip Pacejka tyres with weight transfer",
}
DEFAULT_MODEL = "two_track"
