"""The shadow run: our results beside the published ones, and those against our rules."""
