"""Train the networks of engine/beats/episodes: `python -m training.episodes.signal` and `.af`."""
