"""The parts that tabs are made of: controls, tables, text and layouts."""
