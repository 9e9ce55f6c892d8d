"""The leads on ECG paper, and the review of their beats: in the Records and Rhythm tabs."""
