"""One module for each command, named after it. Each has `run(arguments)`, which returns the exit code."""
