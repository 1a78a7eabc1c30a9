"""Which of CasADi's operations a kernel cannot take, or can take only one point at a time."""

import casadi as ca

SCALAR_ONLY = {
    ca.OP_FLOOR: "floor",
    ca.OP_CEIL: "ceil",
    ca.OP_FMOD: "fmod",
    ca.OP_REMAINDER: "remainder",
    ca.OP_COPYSIGN: "copysign",
}
_WITHOUT_C = {
    ca.OP_ERFINV: "erfinv",
    ca.OP_PRINTME: "printme",
    ca.OP_CALL: "a call of an interpolant or of another function that is no SX",
}


def scalar_only(function: ca.Function) -> list[str]:
    return _used(function, SCALAR_ONLY)


def without_c(function: ca.Function) -> list[str]:
    return _used(function, _WITHOUT_C)


def _used(function: ca.Function, names: dict[int, str]) -> list[str]:
    used = set(map(function.instruction_id, range(function.n_instructions())))
    return [name for operation, name in names.items() if operation in used]
