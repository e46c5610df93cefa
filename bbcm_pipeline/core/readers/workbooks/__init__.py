"""Workbooks as sheets of text. Libraries read the cells, and these modules have our rules."""
