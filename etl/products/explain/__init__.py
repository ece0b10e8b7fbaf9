"""Where one value of a drought index came from."""
