"""One module a stage: load, call science, save."""
