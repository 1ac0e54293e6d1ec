"""Runs, studies and checks, by way of the installed `sweepsim` program."""

from .calls import check, run, study

__all__ = ["check", "run", "study"]
