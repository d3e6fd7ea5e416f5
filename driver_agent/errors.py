"""The two ways in which a caller can be at fault."""


class InputError(ValueError):
    """A file or an option is wrong. The text names the file, the place and the cause."""


class ProtocolError(InputError):
    """The host sent a message that the hub cannot accept. The hub is as it was before."""
