"""What an audit finds, and how it reads."""

import math
from dataclasses import dataclass

from .._tables import aligned

#: The accuracy that an audit must reach, as a share of the mean workload.
CONCLUSIVE = 0.01


@dataclass(frozen=True)
class Check:
    """One comparison: the largest `difference`, what is `allowed`, and `where` it lies.

    `difference` is None where a figure is not a number.
    """

    name: str
    passed: bool
    difference: float | None
    allowed: float
    where: str


@dataclass(frozen=True)
class Audit:
    """`accuracy` is the least error in a workload that would show, as a share of the mean one.

    It is None if the file has too few frames to recompute the agents' workloads.
    """

    checks: tuple[Check, ...]
    accuracy: float | None
    notes: tuple[str, ...]

    @property
    def verdict(self) -> str:
        """ "failed", "passed", or "inconclusive" if an error of 1% could have gone unnoticed."""
        if not all(check.passed for check in self.checks):
            return "failed"
        return "inconclusive" if self.accuracy is None or self.accuracy > CONCLUSIVE else "passed"

    @property
    def passed(self) -> bool | None:
        """None if the audit is inconclusive."""
        return {"passed": True, "failed": False}.get(self.verdict)

    def __str__(self) -> str:
        rows = [["check", "result", "difference", "allowed", "largest at"]]
        for check in self.checks:
            difference = "not a number" if check.difference is None else f"{check.difference:.1e}"
            result = "ok" if check.passed else "FAILED"
            if check.name == "workloads" and self.verdict == "inconclusive":
                result = "inconclusive"
            rows.append([check.name, result, difference, f"{check.allowed:.1e}", check.where])
        failed = [check.name for check in self.checks if not check.passed]
        verdict = {
            "failed": f"The audit FAILED on: {', '.join(failed)}.",
            "passed": "All checks agree.",
            "inconclusive": "The audit is inconclusive: it cannot check the workloads to 1%.",
        }[self.verdict]
        return "\n".join([aligned(rows), "", *self.notes, verdict])


class Findings:
    """Keeps the worst case of each check, as blocks of agents come in."""

    def __init__(self) -> None:
        self._worst: dict[str, tuple[float, str]] = {}
        self._allowed: dict[str, float] = {}

    def add(self, name: str, difference: float, allowed: float, where: str = "") -> None:
        difference = abs(float(difference)) if math.isfinite(difference) else math.inf
        if name not in self._worst or difference > self._worst[name][0]:
            self._worst[name] = difference, where
        allowed = float(allowed) if math.isfinite(allowed) else 0.0
        self._allowed[name] = max(allowed, self._allowed.get(name, 0.0))

    def checks(self) -> tuple[Check, ...]:
        return tuple(
            Check(
                name,
                passed=difference <= self._allowed[name],
                difference=difference if math.isfinite(difference) else None,
                allowed=self._allowed[name],
                where=where if difference > 0 else "",
            )
            for name, (difference, where) in self._worst.items()
        )
