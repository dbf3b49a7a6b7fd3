"""Redis cache, job queue, embedded server and supervisor."""
