"""The right answers, by elimination to a polynomial. Nothing here imports the package under test."""
