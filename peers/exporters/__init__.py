"""Circuits and results as other tools write them. These need an environment of their own, for the newest Cirq."""
