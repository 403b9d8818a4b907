"""One module a topic, each with a list WORKLOADS that peers/bench finds."""
