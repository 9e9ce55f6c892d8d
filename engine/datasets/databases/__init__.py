"""What public databases say of their records, in their own files."""
