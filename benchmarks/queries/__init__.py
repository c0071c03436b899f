"""Queries over real HTTP: against downloading everything, against lockstep and the paper."""
