"""What the Recurrence and RQA tabs share: the signal, its controls and its recipe."""
