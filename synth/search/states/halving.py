"""Trading window limits that have too many states for stricter ones that have fewer."""

from codec.constraints import Rule


def halved(rules: tuple[Rule, ...]) -> tuple[Rule, ...]:
    """Cut the largest window limits in two, each half with its share of the misses that the whole needs."""
    largest = max((len(rule.spots) for rule in rules if rule.slack), default=0)
    kept = []
    for rule in rules:
        if not rule.slack or len(rule.spots) < largest:
            kept.append(rule)
            continue
        side, needed = max(rule.width, rule.height), rule.slack + 1
        first = round(needed * (side // 2) / side) if side % 2 else (needed + 1) // 2
        for part, misses in {side - side // 2: needed - first, side // 2: first}.items():
            width, height = (part, rule.height) if side == rule.width else (rule.width, part)
            spots = tuple(spot for spot in rule.spots if spot.row < height and spot.column < width)
            if misses > 0:
                kept.append(Rule(rule.name, width, height, spots, misses - 1))
    return tuple(kept)
