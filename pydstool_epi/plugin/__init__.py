"""`ContClass`, on PyCont's classes."""
