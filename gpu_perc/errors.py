"""What gpu-perc raises. Each message is one sentence with the cause and the cure."""


class Error(Exception):
    """A message is written with flags. A public function respells it with keywords."""

    def __init__(self, *message: object) -> None:
        super().__init__(*message)
        self.with_flags = str(self)


class InputError(Error, ValueError):
    """The request cannot be run as given. The command line exits with status 2."""


class RunError(Error, RuntimeError):
    """A valid run could not go on. What it had finished is kept. The exit status is 1."""
