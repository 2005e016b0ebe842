"""Chooses cases: by group, from a list, or as a seeded sample that is spread over the groups."""

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence


def in_group(case: str, group: str, separator: str) -> bool:
    return case == group or case.startswith(group + separator)


def shares(sizes: Sequence[int], total: int) -> list[int]:
    """Splits `total` as evenly as possible, where no share may exceed its size."""
    result = [0] * len(sizes)
    by_size = sorted(range(len(sizes)), key=lambda index: sizes[index])
    for position, index in enumerate(by_size):
        result[index] = min(sizes[index], total // (len(sizes) - position))
        total -= result[index]
    return result


def stratified_sample(cases: Iterable[str], size: int, seed: int, separator: str,
                      depth: int) -> list[str]:
    """Gives each group an equal share, and so on within it for `depth` levels of the name.

    A plain random sample would come almost wholly from the few groups that hold millions of
    near-identical cases.
    """
    generator = random.Random(seed)

    def draw(members: list[str], count: int, level: int) -> list[str]:
        if level == depth or count >= len(members):
            return generator.sample(members, min(count, len(members)))
        groups: dict[str, list[str]] = defaultdict(list)
        for case in members:
            groups["".join(case.split(separator, level + 1)[level:level + 1])].append(case)
        strata = list(groups.values())
        generator.shuffle(strata)
        if len(strata) > count:
            return [generator.choice(stratum) for stratum in strata[:count]]
        counts = shares([len(stratum) for stratum in strata], count)
        return [case for stratum, share in zip(strata, counts)
                for case in draw(stratum, share, level + 1)]

    return sorted(draw(sorted(set(cases)), size, 0))
