"""One module for each command, which it defines as `COMMAND`. They import lazily."""
