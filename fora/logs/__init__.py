"""A log of requests becomes an instance, and the policies are compared on it."""
