"""What the Recurrence and RQA tabs share: the signal under study, its controls and its recipe."""
