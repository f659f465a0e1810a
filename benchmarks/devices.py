"""The virtual devices of the benchmarks. None of them needs an account."""

from functools import cache

NAMES = ("willow", "kingston", "ideal")


@cache
def _kingston():
    from qiskit_ibm_runtime.fake_provider import FakeKingston

    return FakeKingston()


def sampler_of(name, seed):
    if name == "ideal":
        import cirq

        return cirq.Simulator(seed=seed)
    if name == "kingston":
        from qmcts.qiskit import Sampler

        return Sampler(_kingston(), seed=seed)
    from qmcts.device._processor import load_backend

    return load_backend(name)(seed)
