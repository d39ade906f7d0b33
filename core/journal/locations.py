"""A journal is named by a folder or a URL. A URL's password is never shown."""

import re


def is_url(location: str) -> bool:
    """libpq's other spelling counts too, so that it is refused and never becomes a folder's name."""
    return "://" in location or bool(re.search(r"(^|\s)(host|dbname|password)\s*=", location))


def shown(location: str) -> str:
    """Cuts to the last `@`, so that a password with unescaped marks in it still goes whole."""
    if not is_url(location):
        return location
    location = re.sub(r"(?i)((?:[?&\s]|^)\w*password\s*=).*", r"\1***", location, flags=re.DOTALL)
    return re.sub(r"(://[^:/]*):.*@", r"\1:***@", location, flags=re.DOTALL)
