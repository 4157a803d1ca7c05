"""The forms in which tables and shapes are saved, each read into rows of text."""
