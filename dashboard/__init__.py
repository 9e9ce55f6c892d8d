"""Everything a person touches: the app, the command line and the static site."""
