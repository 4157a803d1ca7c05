"""Rule 16's input: from a file or rows of weather to winds and closures."""
