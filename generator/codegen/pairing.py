"""Works out the sine and the cosine of one angle together, which costs little more than one."""

from generator.codegen.statements import Statement

_CALLS = ("=rg_sin(", "=rg_cos(")


def with_paired_circulars(statements: list[Statement]) -> list[Statement]:
    """Both are found where the first is needed, and wait in variables of their own."""
    written_at: dict[str | None, int] = {}  # CasADi reuses its variables.
    uses: dict[int, dict[int, bool]] = {}  # By the angle's statement: whether each is a cosine.
    for index, statement in enumerate(statements):
        if "=rg_" in statement.text and any(call in statement.text for call in _CALLS):
            angle = written_at[statement.reads[0]]
            uses.setdefault(angle, {})[index] = _CALLS[1] in statement.text
        written_at[statement.target] = index

    paired = list(statements)
    insertions = []
    for number, own in enumerate(own for own in uses.values() if len(set(own.values())) == 2):
        sine, cosine = f"s{number}", f"c{number}"
        for index, is_cosine in own.items():
            target, source = statements[index].target, cosine if is_cosine else sine
            paired[index] = Statement(f"{target}={source};", target, [source])
        reads = statements[min(own)].reads
        text = f"{sine}=rg_sincos({reads[0]},&{cosine});"
        insertions.append((min(own), Statement(text, sine, reads, second_target=cosine)))
    for index, both in reversed(insertions):
        paired.insert(index, both)
    return paired
