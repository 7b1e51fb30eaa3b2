"""Any table from its bytes: compression, encoding, delimited text, workbooks and numbers."""
