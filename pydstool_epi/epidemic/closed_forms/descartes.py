"""What Descartes' rule of signs says of a polynomial's positive roots, if some coefficients may have either sign."""

from collections.abc import Mapping, Sequence


def possible_counts(signs: Sequence[int]) -> list[int]:
    """The signs are those of the coefficients that are not 0, with 0 for one that may be either."""
    changes = {(sign, 0) for sign in _either(signs[0])}
    for sign in signs[1:]:
        changes = {(new, count + (new != last)) for last, count in changes for new in _either(sign)}
    return sorted({fewer for _, count in changes for fewer in range(count, -1, -2)})


def _either(sign: int) -> tuple[int, ...]:
    return (sign,) if sign else (1, -1)


def sentence(terms: Mapping[int, tuple[str, int]], number: str) -> str:
    """`terms` has each power's coefficient, with its sign: the constant one's is that where the `number` is below 1."""
    names, (constant, *higher) = zip(*terms.values(), strict=True)

    def counts(constant: int) -> str:
        *fewer, most = possible = possible_counts([constant, *higher])
        text = f"{', '.join(map(str, fewer))} or {most}" if fewer else str(most)
        if possible == [0, 2] and list(terms) == [0, 1, 2]:
            text += (
                f" (2 just when {names[1]} {'<' if constant > 0 else '>'} 0 and {names[1]}^2 > 4*{names[0]}*{names[2]})"
            )
        return text

    sides = f" where {number} < 1, and {counts(-constant)} where {number} > 1" if number else ""
    return f"By Descartes' rule, the number of positive roots is {counts(constant)}{sides}."
