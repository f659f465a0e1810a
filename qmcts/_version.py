"""The version, for the package and its metadata alike."""

__version__ = "0.3.0"
