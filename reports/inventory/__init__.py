"""Design loads for a stock of bridges."""
