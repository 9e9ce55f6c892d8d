"""One viewer per tab. Tabs talk to the session and never to each other."""
