"""What the program's exit statuses and warnings become."""
from .result import Result


class IsochorError(RuntimeError):
    """The program could not be started, or it failed. The text is its own message."""


class InputError(IsochorError, ValueError):
    """The program refused its input."""


class NotConvergedError(IsochorError):
    """The solver stopped short of its tolerance. `result` holds what it had reached."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message, result)
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])


class IsochorWarning(UserWarning):
    """A warning from the program's log."""
