"""The ways to estimate a velocity. None of them knows the certificate."""
