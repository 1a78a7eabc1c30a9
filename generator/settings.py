"""Every number that can change between solves without a new build, by its scenario key."""

from generator.vehicles.parameters import START, VEHICLE, Parameter

SOLVER = (
    Parameter("max_iterations", 3000, "", "Most iterations, over all stages", 1, 1e6),
    Parameter("vector", 1, "", "1 for the vector kernels, 0 for the scalar ones", 0, 1),
    Parameter("structured", 1, "", "1 for the structured linear solver, 0 for MUMPS", 0, 1),
    Parameter("threads", 1, "", "Threads for the kernels and the linear solver", 1, 256),
)

# The car comes first: the kernels read it from the head of the array.
TABLES = {"vehicle": VEHICLE, "start": START, "solver": SOLVER}
KEYS = {f"{table}.{item.name}": item for table, items in TABLES.items() for item in items}
