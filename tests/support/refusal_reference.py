"""Writes the tables of docs/refusals.md."""

from pathlib import Path

from itayose.core.schema.refusals import GROUPS

PAGE = Path(__file__).parents[2] / "docs/refusals.md"
MARK = "<!-- `make reports` writes the rest of this page from core/schema/refusals.py. -->\n"


def section(title, reasons):
    rows = "".join(f"| `{code}` | {each.meaning} | {each.advice} |\n" for code, each in reasons.items())
    return f"\n## {title}\n\n| Code | Meaning | What to try |\n|---|---|---|\n{rows}"


def page():
    return PAGE.read_text().partition(MARK)[0] + MARK + "".join(section(*each) for each in GROUPS.items())


if __name__ == "__main__":
    PAGE.write_text(page())
