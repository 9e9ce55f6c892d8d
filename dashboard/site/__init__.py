"""The steps that turn the app into a static site."""
