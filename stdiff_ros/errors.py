"""The errors that a user can fix. Each message names the cause and the fix."""


class InputError(ValueError):
    """A sample, file or argument that cannot be used."""


class SettingsError(InputError):
    """A refused setting."""


class GainsError(SettingsError):
    """Gains that break condition (3)."""
