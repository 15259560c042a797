"""Linear algebra that runs inside compiled loops, where a call to LAPACK would cost more than the arithmetic."""
