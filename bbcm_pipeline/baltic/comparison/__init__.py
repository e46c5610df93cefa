"""The shadow run: our results beside the TSOs', and those against our rules."""
