"""An audit of a run that shares no code with the simulator."""

from .checks import audit
from .verdict import Audit, Check

__all__ = ["Audit", "Check", "audit"]
