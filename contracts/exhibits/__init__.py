"""An amendment's exhibits, drawn from the catalogue just before it and just after it."""

from contracts.exhibits.pack import PARTS, file_name, render

__all__ = ["PARTS", "file_name", "render"]
