"""The plots of tachograms and their measures."""
