"""Seeded densities with steps and kinks, and their totals in closed form."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass

# The shapes stay inside this box, which lies between the walls of disc.toml and of dense.toml.
LEFT, RIGHT, BOTTOM, TOP = 1.25, 5.75, 0.05, 9.95
AREA = 50

# Each takes the squared distance from the centre and two turned coordinates, all in units of the
# radius, and gives a formula. The number is its integral.
SHAPES: dict[str, tuple[Callable[[str, str, str], str], float]] = {
    "disc": (lambda d2, u, v: f"({d2} < 1)", math.pi),
    "ring": (lambda d2, u, v: f"(abs(sqrt({d2}) - 0.8) < 0.15)", 4 * math.pi * 0.8 * 0.15),
    "box": (lambda d2, u, v: f"(abs({u}) < 0.8)*(abs({v}) < 0.5)", 1.6),
    "square": (lambda d2, u, v: f"(max(abs({u}), abs({v})) < 0.7 ? 1 : 0)", 1.96),
    "cone": (lambda d2, u, v: f"max(0, 1 - sqrt({d2}))", math.pi / 3),
    "pyramid": (lambda d2, u, v: f"max(0, 1 - abs({u}) - abs({v}))", 2 / 3),
    "mesa": (lambda d2, u, v: f"min(1, max(0, 2 - 2*{d2}))", 0.75 * math.pi),
    "terraces": (lambda d2, u, v: f"floor(2.5*max(0, 1 - {d2}))", 0.8 * math.pi),
}


@dataclass(frozen=True)
class Density:
    shapes: tuple[str, ...]
    formula: str
    total: float


def piecewise_density(seed: int) -> Density:
    """One to three shapes, which may overlap, on level ground."""
    draw = random.Random(seed)
    names = tuple(draw.choices(sorted(SHAPES), k=draw.randint(1, 3)))
    terms, total = ["1"], float(AREA)
    for name in names:
        radius, height = round(draw.uniform(0.3, 2), 2), round(draw.uniform(0.2, 2), 2)
        x = f"(x - {draw.uniform(LEFT + radius, RIGHT - radius):.3f})"
        y = f"(y - {draw.uniform(BOTTOM + radius, TOP - radius):.3f})"
        angle = draw.choice([0, draw.uniform(0, math.pi)])
        cos, sin = math.cos(angle) / radius, math.sin(angle) / radius
        shape, integral = SHAPES[name]
        u, v = f"({cos!r}*{x} + {sin!r}*{y})", f"({cos!r}*{y} - {sin!r}*{x})"
        terms.append(f"{height}*{shape(f'({x}^2 + {y}^2)/{radius}^2', u, v)}")
        total += height * radius**2 * integral
    return Density(names, " + ".join(terms), total)
