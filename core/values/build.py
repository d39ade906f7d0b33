"""Which build this is. Both give the same results, but the quickest way to them differs."""

from . import spans

COMPILED = not spans.__file__.endswith(".py")
