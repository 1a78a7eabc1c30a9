"""Orders a kernel's instructions so that few values wait in memory, and the CPU seldom waits."""

from collections.abc import Iterable

from generator.codegen.instructions import Instruction
from generator.codegen.operations import CALLED

# So many other instructions should stand between one and a use of its result. More would fill the
# registers, and the CPU looks a little way ahead by itself.
_DISTANCE = 4
_SLOW = dict.fromkeys(("sqrt", "reciprocal", "over"), 20)


def in_quick_order(program: list[Instruction]) -> list[Instruction]:
    return _interleaved(_depth_first(program))


def _depth_first(program: list[Instruction]) -> list[Instruction]:
    """Each value comes just before its first use, and the operand of the longest chain first.

    But slow operations that need nothing of each other, such as the four tyres', come in a row.
    They then overlap in the CPU, and the registers are saved once for a whole row of calls.
    """
    depths: dict[int, int] = {}
    rows_before: dict[int, int] = {}
    rows: dict[int, list[Instruction]] = {}
    for instruction in program:
        _, reads, writes, operation = instruction
        depth = max([depths.get(node, 0) for node in reads]) + _SLOW.get(operation, _DISTANCE)
        row = max([rows_before.get(node, 0) for node in reads])
        if operation in CALLED or operation in _SLOW:
            rows.setdefault(row, []).append(instruction)
            row += 1
        for node in writes:
            depths[node], rows_before[node] = depth, row

    order: list[Instruction] = []
    left = {node: instruction for instruction in program for node in instruction.writes}

    def make(nodes: Iterable[int]) -> None:
        stack = list(nodes)[::-1]
        while stack:
            if instruction := left.get(stack[-1]):
                if missing := [node for node in instruction.reads if node in left]:
                    stack += sorted(missing, key=depths.__getitem__)
                    continue
                order.append(instruction)
                for node in instruction.writes:
                    del left[node]
            stack.pop()

    for row in sorted(rows):
        make(node for slow in rows[row] for node in slow.reads)
        make(slow.writes[0] for slow in rows[row])
    for store in program:
        if not store.writes:
            make(store.reads)
            order.append(store)
    return order


def _interleaved(program: list[Instruction]) -> list[Instruction]:
    """Puts an instruction off until its operands are likely to be ready, but not past a call."""
    ready: dict[int, int] = {}
    turns, last_call, last = [], 0, 0
    for place, (_, reads, writes, operation) in enumerate(program):
        turn = max(place, last_call, *[ready.get(node, 0) for node in reads])
        last = max(last, turn)
        if operation in CALLED:
            turn = last_call = last
        elif writes:
            ready[writes[0]] = turn + _SLOW.get(operation, _DISTANCE)
        turns.append(turn)
    return [program[place] for place in sorted(range(len(program)), key=turns.__getitem__)]
