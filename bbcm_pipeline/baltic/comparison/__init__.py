"""The shadow run: our results beside the TSOs' ones, and those against our rules."""
