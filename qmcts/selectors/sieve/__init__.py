"""Private: the sieve selector, which docs/proofs/sieve.md proves.

_sieve      the search for a leader that no arm survives against, and the audit of it
_nest       the filters and amplifications so far, and the least amplitude of a better arm
_source     shots at one angle, within the limits
_posterior  the posterior of an angle, which chooses those shots
_claim      the sequential test of a claim about one angle, on which alone the guarantee rests
"""
