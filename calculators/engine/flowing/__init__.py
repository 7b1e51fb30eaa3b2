"""Importance sampling of rare loadings in flowing traffic. Start with `importance_sampler`.

These modules use the generator's words.

- A vehicle's state is light (under 35 kN), truck, or heavy (above its lane's median truck). A leader is a heavy truck
  that brings a companion abreast in the next lane. In a convoy, a heavy truck brings another behind it.
- A segment is one class of vehicle in one lane and state, and an entry is one cell of gross weight of a segment.
- Plain traffic is drawn from the true law, with no proposal.
- A vehicle's `key` seeds its axles, and its `headway` is the index of its cell in the headway tables. Until the
  vehicle is weighed, its `speed` holds a normal score.
- An hour's `level` is its place among the flows at which headways are tabulated. Its `stretch` scales the headways
  where the flow lies beyond those.
- A vehicle's fullness is its log gross weight less the mean of its segment. The axles' shares follow it.
"""
