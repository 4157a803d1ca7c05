"""The fitting of the rolling policy's weights. It is no part of the installed package."""
