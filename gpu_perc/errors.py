"""What gpu-perc raises. Each message is one sentence with the cause and the cure."""


class InputError(ValueError):
    """The request cannot be run as given. The command line exits with status 2."""


class RunError(RuntimeError):
    """A valid run could not go on. What it had finished is kept. The exit status is 1."""
