"""From folders of records to a table of features."""
