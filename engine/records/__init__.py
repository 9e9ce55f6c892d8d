"""Records, their readers and writers, and the bundled samples."""
