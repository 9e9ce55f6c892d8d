"""Train the networks that tell where beats come from: `python -m training.origins`."""
