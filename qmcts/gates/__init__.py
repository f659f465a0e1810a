"""Private: the quantum algorithms as cirq circuits, and their runs on qsim.

`qmcts verify` compares single circuits, whose stages and factors are set by hand. The rest of the
subspace back end is tested elsewhere:

tests/gates/test_verify.py           the counts of calls, against the oracles in the circuits
tests/paper/test_measurements.py     drawing outcomes, and the median of repeated estimates
tests/selectors/test_sieve_proof.py  the closed form that replaces a filter's series past degree 256

`naive`'s search, Shrink's extra arm and the sieve's dropping of arms are tested on closed forms
only. Full-size oracles are tested on basis states.
"""
