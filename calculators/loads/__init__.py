"""Design loads: daily maxima, exceedance curves and return levels, with jams, growth and the codes."""
