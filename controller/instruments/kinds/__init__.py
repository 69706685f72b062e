"""One file for each instrument. Its name, with - for _, is what a line file calls it."""
