"""The formats of evidence. A new one is a file that defines a `Format`, and a line here."""

from .model import Format

FORMATS: tuple[Format, ...] = ()
