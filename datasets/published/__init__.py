"""Values printed in the five papers and in the sources that they cite."""
