"""The `ivbench` command. Heavy libraries load inside the commands, so that help is quick."""

from .app import main

__all__ = ["main"]
