"""The proved interval: the certificate, how far it is trusted, and the guard that applies it."""
