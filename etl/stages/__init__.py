"""One module a box of the flow: load, call science, save."""
