"""Components that are repaired in service: availability, its simulation, and the best schedule."""
