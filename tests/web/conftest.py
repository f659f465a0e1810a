from browsing import server, visit, window  # noqa: F401
