"""The first layer: from the bytes of any file to a grid of texts, each row with its line."""
