"""What can go wrong: a status from the C core, or a link that fails."""

# How long a host waits for an answer. It outlasts the STM32's watchdog, which takes 61.7 s when its
# oscillator is slowest, and then the next repeat of the request. So a board that hangs is restored.
TIMEOUT_S = 75.0


class LinkError(Exception):
    """The board cannot be reached, or is not one that this release can drive."""


class MonitorError(ValueError):
    """The monitor refused a call. `status` is the `so_status` of standoff.h."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message, status)
        self.status = status

    def __str__(self) -> str:
        return str(self.args[0])
