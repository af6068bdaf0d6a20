"""Record in, result out: modulus, yield, uplift capacity and the verdict. No I/O."""

from interpretation.interpreter import interpret
from interpretation.result import Result
from interpretation.rules import Rules

__all__ = ["Result", "Rules", "interpret"]
