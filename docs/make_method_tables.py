"""Renew the tables in methods.md from the registry: `uv run python docs/make_method_tables.py`."""

import re
from pathlib import Path

from ivbench.analysis.methods.registry import methods_for

HEADER = (
    "| Method | Idea | Gives | Needs and assumes | Options | Source |\n|---|---|---|---|---|---|\n"
)

page = Path(__file__).with_name("methods.md")
text = page.read_text("utf-8")
for kind in ("dark", "lit"):
    table = HEADER + "".join(f"{method.markdown_row()}\n" for method in methods_for(kind))
    section = re.compile(rf"(?<=## For {kind} curves\n\n)(\|.*\n)*")
    text = section.sub(lambda _, table=table: table, text)
page.write_text(text, "utf-8")
