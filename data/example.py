"""Makes example.csv, in which no number is real: `python data/example.py > data/example.csv`."""

from datetime import date, timedelta
from random import Random
from statistics import NormalDist

SEED = 2026
STORES, PILOTS, WEEKS = 30, 10, 8
FIRST_WEEK, START = date(2024, 2, 2), date(2024, 3, 1)
EFFECT = 40


def example() -> str:
    """Weekly revenue: a level for each store, a common trend, noise, and the pilot's effect."""
    uniform = Random(SEED).random  # The one stream that Python keeps the same in all versions.

    def normal(sd: float) -> float:
        return NormalDist(0, sd).inv_cdf(uniform())

    lines = ["store,arm,week,revenue,source"]
    for store in range(1, STORES + 1):
        arm = "pilot" if store <= PILOTS else "control"
        level = 1000 + normal(120)
        for number in range(WEEKS):
            week = FIRST_WEEK + timedelta(weeks=number)
            effect = EFFECT * (arm == "pilot" and week >= START)
            revenue = level + 8 * number + effect + normal(45)
            lines.append(f"s{store:02},{arm},{week},{revenue:.2f},synthetic")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(example(), end="")
