"""How often the 90% limits for field data hold what then happens. `python -m tests.field_simulations` prints it."""

import contextlib

import numpy as np

import wearout as wo

# Units, the defective fraction (None draws it afresh, uniformly), the Weibull shape, the end of the test over the
# scale, and the prior. The posterior promises its level on average over the prior, and not at each fraction.
DEFECTIVE_DESIGNS = {
    "any fraction": (300, None, 1.5, 0.8, "reference"),
    "3%, nearly all failed": (2000, 0.03, 1.5, 2.0, "reference"),
    "3%, still failing": (2000, 0.03, 0.7, 2.0, "reference"),
    "3%, still failing, with a range": (2000, 0.03, 0.7, 2.0, "fraction~0.005..0.2"),
    "10%, still failing": (1000, 0.1, 1.5, 0.8, "reference"),
}
# Groups, units in each, and between.
POOLED_DESIGNS = {"small groups": (12, 4, 0.4), "large groups": (12, 60, 0.2)}


def defective_coverage(design, reps, seed=0):
    """Of a forecast as long as the test, and of the number still to fail; then the share that miss with no warning."""
    (units, fraction, shape, end, prior), rng, held = DEFECTIVE_DESIGNS[design], np.random.default_rng(seed), []
    while len(held) < reps:
        lives = np.where(rng.random(units) < (fraction or rng.random()), rng.weibull(shape, units), np.inf)
        if np.count_nonzero(lives < end) < 3:  # too few for a posterior
            continue
        fit = wo.fit(wo.LifeData(np.minimum(lives, end), lives < end), defective=True, prior=prior, method="exact")
        counts = [np.count_nonzero((lives > end) & (lives < until)) for until in (2 * end, np.inf)]
        answers = fit.forecast(end), fit.still_to_fail()
        inside = [each.lower <= count <= each.upper for each, count in zip(answers, counts, strict=True)]
        held.append([*inside, not all(inside) and "unsettled-fraction" not in [each.code for each in fit.warnings]])
    return np.mean(held, axis=0)


def pooled_coverage(design, reps, seed=0):
    """Of a new group's B10, of the life of one of its units, and of a forecast. A third of the units survive."""
    (groups, size, between), rng, held = POOLED_DESIGNS[design], np.random.default_rng(seed), []
    lot, shape, end = np.repeat(np.arange(groups), size), 2.0, 1.05
    for rep in range(reps):
        *scales, new = np.exp(between * rng.standard_normal(groups + 1))
        lives = np.array(scales)[lot] * rng.weibull(shape, len(lot))
        data = wo.LifeData(np.minimum(lives, end), lives < end, columns={"lot": lot})
        with contextlib.suppress(wo.NoPosteriorError):
            fit = wo.fit(data, pool="lot", seed=rep, draws=500)
            (low, high), life, forecast = (
                fit.quantiles("B10", [0.05, 0.95])[0],
                fit.predictive_life(),
                fit.forecast(0.3),
            )
            held.append(
                [
                    low <= new * (-np.log(0.9)) ** (1 / shape) <= high,
                    life.lower <= new * rng.weibull(shape) <= life.upper,
                    forecast.lower <= np.count_nonzero((lives > end) & (lives < end + 0.3)) <= forecast.upper,
                ]
            )
    return np.mean(held, axis=0)


if __name__ == "__main__":
    for name in POOLED_DESIGNS:
        print("pooled,", name, pooled_coverage(name, 400), flush=True)
    for name in DEFECTIVE_DESIGNS:
        print("defective,", name, defective_coverage(name, 200), flush=True)
