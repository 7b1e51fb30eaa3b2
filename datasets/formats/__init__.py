"""The traffic formats of BTLS and the FHWA, and how a file's format is recognised."""
