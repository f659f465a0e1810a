from ._rules import Ur

__all__ = ["Ur"]
