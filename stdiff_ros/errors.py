"""The errors that a user can mend. Each message names the cause and the mend."""


class InputError(ValueError):
    """A sample, file or argument that cannot be used."""


class SettingsError(InputError):
    """A refused setting."""


class GainsError(SettingsError):
    """Gains that break condition (3)."""
