"""What every topic draws with: colours, symbols, maps, images, and the pages that panels fill."""
