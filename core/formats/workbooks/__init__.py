"""The cells of an xlsx or ods workbook, as exact values."""

import zipfile
import zlib
from collections.abc import Iterator
from xml.parsers.expat import ExpatError

from ..sources import Problem, Source
from . import ods, xlsx
from .archive import Archive
from .cells import Sheet

_UNREADABLE = (zipfile.BadZipFile, zlib.error, ExpatError, RuntimeError, ValueError, LookupError, EOFError)


def sheets(source: Source) -> Iterator[Sheet]:
    try:
        archive = Archive(source)
        if archive.has(xlsx.BOOK):
            yield from xlsx.sheets(archive)
        elif archive.has(ods.CONTENT):
            yield from ods.sheets(archive)
        else:
            cause = "it is a zip archive, but no xlsx or ods workbook; unpack it, or save it as CSV or xlsx"
            raise Problem(source.name, None, cause)
    except Problem:
        raise
    except (*_UNREADABLE, ArithmeticError) as error:
        raise Problem(source.name, None, f"it is not a workbook that can be read ({error})") from None
