"""Private: the numba decorators, and the caches of compiled code and circuits.

The decorators are in `_jit`. An edit recompiles the functions that it changes and their callers, so
no cache has to be cleared. A function that reaches something that the cache cannot describe, such
as a jitclass or an `@overload`, is compiled again in each process.

Every function that the first move reaches adds 0.1 s or more to a first start.
`python benchmarks/start_up.py --profile` lists them. To keep that time short:

- Pass the same types each time. numba compiles a function again for each new set of argument types,
  and a read-only or strided array is a type of its own.
- Use `subroutine` for a function that only compiled code calls.
- Keep an `inlined` function short, or give it one caller, since it is compiled at every call site.
- Allocate and reduce outside compiled code, since each numpy function used inside is compiled too.
"""
