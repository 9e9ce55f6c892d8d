"""The `Record`: its channels, units, annotations and limits."""
