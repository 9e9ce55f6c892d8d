"""One user's state, the records on offer, and the jobs that run for them."""
