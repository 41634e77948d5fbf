"""Answer a request in a worker process, under limits on time and memory."""
