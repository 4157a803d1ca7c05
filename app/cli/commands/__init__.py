"""The commands, a module each. They import heavy code only when called, to keep `--help` quick."""
