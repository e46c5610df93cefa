"""Speed and memory, measured. docs/development/performance.md has the current figures."""
