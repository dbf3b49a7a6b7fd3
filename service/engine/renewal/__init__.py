"""When to renew, and what that costs."""
