"""Text files and workbooks, as devices and spreadsheets write them."""
