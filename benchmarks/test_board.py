"""A cycle's instructions on the emulated Cortex-M4F, and the accuracy that they buy."""

import json
import math

import numpy as np
import pytest

from costliest import TESTS, Dice, leaving_out, read_cases, run
from standoff.inputs import Pair, read_pair
from standoff.targets.choice import open_target
from standoff.targets.in_flight import assess_in_flight
from support import (
    AXIS_M,
    EXPECTED,
    MEAN_MOTION,
    PAIRS,
    PERIOD_S,
    flight_report,
    is_plain,
    make_pair,
    stored_pair,
    tool,
    with_tables,
)

SAFE_PAIRS = 120
SEEDS = 200


@pytest.fixture(scope="module")
def board():
    tool("qemu-system-arm"), tool("arm-none-eabi-gcc")
    with open_target("qemu") as target:
        yield target


def millions(pair, target):
    return assess_in_flight(pair, target=target)["instructions"] / 1e6


def plainly_safe_pairs(least_m, greatest_m):
    """Trails, helices and both, over one to three orbits. Some have J2, noise or eccentricity."""
    dice, n = Dice(3), MEAN_MOTION
    while True:
        size_m, kind, sigma_m = (
            dice.scale(least_m, greatest_m),
            dice.one_of(0, 1, 2),
            dice.scale(0.02, 1),
        )
        x, z = (
            dice.random.uniform(0.2, 0.5, 2)
            * size_m
            * (kind > 0)
            * np.exp(2j * math.pi * dice.random.random(2))
        )
        state = [
            x.real,
            size_m * (kind != 1) - 2 * x.imag,
            z.real,
            -n * x.imag,
            -2 * n * x.real,
            -n * z.imag,
        ]
        sigma = [sigma_m] * 3 + [sigma_m * n * dice.scale(0.3, 3)] * 3
        j2, noisy, eccentric = map(bool, dice.random.random(3) < [0.5, 0.3, 0.25])
        orbit = {
            "inclination_deg": dice.random.uniform(0, 98),
            "eccentricity": eccentric * dice.scale(1e-3, 0.3),
            "semi_major_axis_m": AXIS_M * (1.45 if eccentric else 1),
        }
        pair = with_tables(
            make_pair(state, sigma, dice.scale(2, 20), PERIOD_S * dice.random.uniform(1, 3)),
            orbit=orbit,
            forces={"j2": j2},
            relative={"process_noise_m2_s3": [noisy * (sigma_m * n) ** 2 / 5e3] * 3},
        )
        report = flight_report(pair)
        if report.pc < 1e-15 and report.level == "nominal":
            yield pair


def new_plain_pairs(seed):
    """At any phase: wide estimates of far ellipses, and narrow of near ones."""
    dice, n = Dice(seed), MEAN_MOTION
    while True:
        is_far = dice.one_of(True, False)
        size_m = dice.scale(300, 2000) if is_far else dice.scale(10, 60)
        turns = np.exp(2j * math.pi * dice.random.random(2))
        x, z = size_m * turns * [dice.one_of(1, 1, is_far), dice.one_of(0, 0.1, 0.5)]
        trail_m = dice.random.uniform(-2, 2) * size_m * (dice.one_of(0, 1) if x else 1)
        state = [x.real, trail_m - 2 * x.imag, z.real, -n * x.imag, -2 * n * x.real, -n * z.imag]
        sigma = [10, 5, 0.5, 0.25, 0.75, 0.05] if is_far else [0.05] * 3 + [5e-4] * 3
        sigma = (np.array(sigma) * dice.scale(0.1 if is_far else 0.5, 1.5)).tolist()
        radius_m = dice.scale(1, 40) if is_far else dice.scale(5, 12)
        pair = make_pair(state, sigma, radius_m, PERIOD_S * dice.random.uniform(1, 2))
        if flight_report(pair).pc > 1e-12:
            yield pair


def test_new_plain_pairs(board, say):
    counts = [
        millions(pair, board) for _, pair in zip(range(200), new_plain_pairs(1), strict=False)
    ]
    say(
        f"200 new plain pairs: a median of {np.median(counts):.1f} million instructions, "
        f"{np.mean(np.less_equal(counts, 5)):.1%} within 5, and {max(counts):.1f} at most"
    )
    assert np.percentile(counts, 97) <= 5  # the goal is all
    assert max(counts) <= 12


def test_stored_pairs(board, say):
    pairs = [read_pair(PAIRS / f"{name}.toml") for name in EXPECTED]
    counts = np.array([millions(pair, board) for pair in pairs])
    plain = counts[list(map(is_plain, pairs))]
    say(
        f"million instructions: {plain.min():.1f} to {plain.max():.2f} for a plain pair, up "
        f"to {counts.max():.1f} for any stored one"
    )
    assert plain.max() <= 5
    assert counts.max() <= 12


@pytest.mark.parametrize(
    ("sizes_m", "budget", "least_share"), [((30, 500), 1, 0.65), ((2e3, 1e5), 2, 0.95)]
)
def test_plainly_safe_pairs(board, say, sizes_m, budget, least_share):
    pairs = [pair for _, pair in zip(range(SAFE_PAIRS), plainly_safe_pairs(*sizes_m), strict=False)]
    counts = np.array([millions(pair, board) for pair in pairs])
    simple = [not (pair.forces.j2 or any(pair.relative.process_noise_m2_s3)) for pair in pairs]
    say(
        f"plainly safe, {sizes_m[0]:g} to {sizes_m[1]:g} m: {np.mean(counts < budget):.0%} "
        f"under {budget} million, and "
        f"{np.mean(counts[simple] < budget):.0%} of those with no J2 or noise; median "
        f"{np.median(counts):.2f}, 95th percentile {np.percentile(counts, 95):.2f}"
    )
    assert np.mean(counts < budget) >= least_share
    assert np.mean(counts[simple] < budget) >= 0.95


@pytest.mark.parametrize("sizes_m", [(30, 500), (2e3, 1e5)])
def test_plainly_safe_pairs_with_everything_left_out(board, say, sizes_m):
    """Only those that stay nominal, and that have nothing to state but zeros."""
    counts = []
    for _, pair in zip(range(4 * SAFE_PAIRS), plainly_safe_pairs(*sizes_m), strict=False):
        omitting = Pair.model_validate(leaving_out(pair.model_dump()))
        if is_plain(pair) and not pair.forces.j2 and flight_report(omitting).level == "nominal":
            counts.append([millions(pair, board), millions(omitting, board)])
    stated, omitted = np.median(counts, axis=0)
    say(
        f"{len(counts)} plainly safe, {sizes_m[0]:g} to {sizes_m[1]:g} m: a median of "
        f"{omitted:.2f} million with everything left out, and {stated:.2f} with it written out"
    )
    assert omitted <= 4 * stated


def test_holds_and_the_ceiling(board, say):
    for name, answer in json.loads((TESTS / "holds" / "expected.json").read_text()).items():
        pair = read_pair(TESTS / "holds" / f"{name}.toml")
        errors = [flight_report(pair, seed=seed).pc / answer["pc"] - 1 for seed in range(SEEDS)]
        say(
            f"{name}: {millions(pair, board):.1f} million instructions; {errors[0]:+.1%} off, "
            f"and {np.sqrt(np.mean(np.square(errors))):.1%} in the root mean square over {SEEDS} "
            f"seeds"
        )
        assert abs(errors[0]) <= 0.1
    cases = read_cases(TESTS / "firmware" / "costliest.jsonl")
    most = max(max(run(case, board)[0]) for case in cases)
    say(f"the costliest input known: {most / 1e6:.1f} million instructions")
    assert most <= 25e6


def test_accuracy_on_the_linear_pairs(say):
    errors, covered = [], []
    for name, answer in EXPECTED.items():
        pair = stored_pair(name)
        pc, pc_std = np.array(
            [(r.pc, r.pc_std) for r in (flight_report(pair, seed=seed) for seed in range(SEEDS))]
        ).T
        errors.append(pc / answer["pc"] - 1)
        covered.append(np.abs(pc - answer["pc"]) < 2 * np.hypot(pc_std, answer["pc_std"]))
    size = np.abs(errors)
    say(
        f"linear pairs: {np.mean(size[:, 0] < 0.02):.1%} within 2 %, and "
        f"{size[:, 0].max():.1%} off at worst. Over {SEEDS} seeds, "
        f"{np.mean(size < 0.02):.1%} within 2 % and {np.mean(size < 0.04):.1%} within 4 %; "
        f"mean error {np.mean(errors):+.2%}; two pc_std cover {np.mean(covered):.1%}"
    )
    assert min(np.mean(size[:, 0] < 0.02), np.mean(size < 0.02), np.mean(covered)) >= 0.95
    assert size[:, 0].max() < 0.04
