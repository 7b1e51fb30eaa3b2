"""A survey reduced to the counts and sums that the traffic model is fitted to."""
