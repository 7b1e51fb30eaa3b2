"""The rules that leave out faulty rows, and the checks on units and on suspect patterns."""
