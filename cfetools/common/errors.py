"""The errors that cfetools raises on purpose."""


class CfeError(Exception):
    """Base class of every error that cfetools raises on purpose."""


class DataError(CfeError, ValueError):
    """The input cannot be used. The message names the place, the cause and the fix."""


class InfeasibleError(CfeError):
    """No portfolio meets the target.

    Attributes
    ----------
    best_score
        The most that could be promised instead, from 0 to 1; None where no score would help.
    load
        The name of the load that cannot be served.
    proven
        False in the rare case that nothing was found, but nothing was ruled out either.
    """

    def __init__(
        self,
        message: str,
        best_score: float | None = None,
        load: str | None = None,
        proven: bool = True,
    ) -> None:
        super().__init__(message)
        self.best_score = best_score
        self.load = load
        self.proven = proven

    @property
    def status(self) -> str:
        """What a table says in place of a result: "out of reach", or "not found" if unproven."""
        return "out of reach" if self.proven else "not found"


class DataWarning(UserWarning):
    """The data could be used, but something in it looks wrong."""
