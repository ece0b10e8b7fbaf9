"""The network's state at a glance: the front page and the printed bulletin."""
