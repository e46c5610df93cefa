"""The Baltic market's input: its kinds of file, their rules, and the records that they give."""
