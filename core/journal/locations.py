"""A journal is named by a folder or a URL. A URL's password is never shown."""

import re


def is_url(location: str) -> bool:
    return "://" in location


def shown(location: str) -> str:
    """Cuts to the last `@`, so that a password with unescaped marks in it still goes whole."""
    if not is_url(location):
        return location
    location = re.sub(r"(?i)([?&]\w*password=).*", r"\1***", location, flags=re.DOTALL)
    return re.sub(r"(://[^:/]*):.*@", r"\1:***@", location, flags=re.DOTALL)
