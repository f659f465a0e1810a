"""Private: the numba decorators, and the caches of compiled code and circuits."""
