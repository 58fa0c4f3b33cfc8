"""What the user asked of one file, and the notices that reading it has raised so far."""

from collections.abc import Collection
from dataclasses import dataclass

from borealis_mpi.errors import InputError
from borealis_mpi.problems.kinds import Input, kinds_of


@dataclass
class InputFile:
    name: str
    kind: str | None
    format_given: bool
    accept_short: bool
    self_loops: str
    notices: list[str]

    def error(self, cause: str) -> InputError:
        """An error about the file as a whole."""
        return InputError(f"{self.name}: {cause}")

    def asks_for(self, *inputs: Input) -> bool:
        """Whether the kind is known, and is one that such input states."""
        return self.kind in kinds_of(*inputs)

    def choose_kind(self, what: str, allowed: Collection[str], default: str | None = None) -> str:
        """The kind that was asked for, or else the default; it must be one that the file can hold."""
        kind = self.kind or default
        choices = ", ".join(allowed)
        if kind is None:
            raise self.error(f"{what} does not say which problem to solve; give --problem, one of {choices}")
        if kind not in allowed:
            raise self.error(f"{what} cannot be read as {kind}; give --problem, one of {choices}")
        return kind
