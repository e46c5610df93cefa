"""Workbooks as sheets of text, with what their cells' values alone do not tell.

docs/architecture.md says why python-calamine does not read the cells.
"""
